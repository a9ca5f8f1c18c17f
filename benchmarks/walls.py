"""Seeded nailed walls, judged against what must be true of any wall.

Run as `python -m benchmarks.walls [stability] [collapse] [mesh]`. It fails if a check is missed.
"""

import sys
from collections import Counter

import numpy as np

from analysis.nail.stability import critical_surface
from tests.support import walls

MOST_RATIO = 1.01  # the precision of the search
MOST_DEPTH_CHANGE = 0.1


def stability(count=200):
    found = [walls.stability_ratios(seed) for seed in range(count)]
    worst = {name: max(ratios[name] for ratios in found) for name in found[0]}
    for name, ratio in worst.items():
        print(f"{name}: at most {ratio:.3f}")
    gain = max(1 / ratios["No pretension, over the designed one"] for ratios in found) - 1
    print(f"The designed pretension raises a factor by at most {gain:.1%}")
    return max(worst.values()) < MOST_RATIO


def collapse(count=100):
    """The elements alone, without the limit equilibrium that georig also applies.

    Every sound wall must stand. A few weak ones may, since limit equilibrium leaves out the
    facing's own strength and the support of its foot.
    """
    held = True
    for wanted, expected, most_wrong in ((1.5, "stands", 0), (0.7, "collapsed", 0.05 * count)):
        outcomes = [walls.built_at_factor(seed, wanted)[0].outcome for seed in range(count)]
        wrong = [seed for seed, outcome in enumerate(outcomes) if outcome != expected]
        print(f"F = {wanted}: {dict(Counter(outcomes))}; wrong: {wrong}", flush=True)
        held &= len(wrong) <= most_wrong
    return held


def mesh(count=40):
    """The final movements of walls whose factor is at least 1.3, over those on the usual mesh."""
    meshes = {"Half as deep": (2, 1), "Four times as deep": (16, 1), "Elements halved": (4, 2)}
    ratios = {name: [] for name in meshes}
    for seed in range(count):
        wall, heights = walls.random_wall(seed, level_and_dry=True, most_lifts=5)
        wall = walls.tensioned(wall, heights)
        if min(critical_surface(wall, height).safety_factor for height in heights) >= 1.3:
            usual = walls.final_movements(wall, heights)
            for name, options in meshes.items():
                other = walls.final_movements(wall, heights, *options)
                ratios[name].append((other - usual) / np.maximum(usual, 1e-3))
    for name, changes in ratios.items():
        quantiles = np.quantile(changes, [0, 0.5, 1], axis=0).T
        for what, (least, median, most) in zip(("movement", "settlement"), quantiles, strict=True):
            print(
                f"{name}, {len(changes)} walls: the {what} changes by {least:+.1%} to {most:+.1%}, "
                f"and by {median:+.1%} at the median"
            )
    return bool(np.abs(ratios["Four times as deep"]).max() < MOST_DEPTH_CHANGE)


if __name__ == "__main__":
    sweeps = {sweep.__name__: sweep for sweep in (stability, collapse, mesh)}
    passed = [sweeps[name]() for name in sys.argv[1:] or sweeps]
    sys.exit(not all(passed))
