"""The wall's search beside pyslope's, on seeded layered sections without nails."""

import contextlib
import io
import math
import sys

import numpy as np
from pyslope import Material, Slope, Udl

from analysis.nail.facing import Facing
from analysis.nail.single import Nail, NailGround
from analysis.nail.stability import CriticalSurface, critical_surface
from analysis.nail.wall import Wall, WallLayer

SECTIONS, MOST_ABOVE = 200, 0.05


def section(seed: int) -> tuple[Wall, float]:
    """Two to four layers. One section in three has a thin weak seam, water or a surcharge."""
    random = np.random.default_rng(seed)
    height, batter = random.uniform(3, 15), math.radians(random.choice([0, 10, 20, 30, 45, 60]))

    def layer(thickness: float, friction: float, cohesion: float) -> WallLayer:
        ground = NailGround(math.radians(friction), 0.0, 1e3 * cohesion, 0.3)
        return WallLayer(thickness, random.uniform(16e3, 22e3), ground)

    layers = [
        layer(random.uniform(0.2, 0.8) * height, 0, random.uniform(15, 80))
        if random.random() < 0.25
        else layer(random.uniform(0.2, 0.8) * height, random.uniform(18, 40), random.uniform(2, 40))
        for _ in range(random.integers(2, 5))
    ]
    if random.random() < 1 / 3:
        seam = layer(random.uniform(0.1, 0.5), random.uniform(0, 15), random.uniform(3, 12))
        layers.insert(random.integers(1, len(layers)), seam)
    water = random.uniform(0.3, 1.3) * height if random.random() < 1 / 3 else math.inf
    surcharge = random.uniform(5e3, 30e3) if random.random() < 1 / 3 else 0.0
    unused = (), Nail(0.1, 1, 0, 0.025, 4e8, 2e7), 1.0, Facing(0.15, 1e6, 0)
    return Wall(tuple(layers), *unused, surcharge, batter, water_depth=water), height


def in_pyslope(wall: Wall, height: float) -> Slope:
    slope = Slope(height=height, angle=None, length=height * math.tan(wall.batter))
    slope.set_materials(
        *(
            Material(
                layer.unit_weight / 1e3,
                math.degrees(layer.ground.friction),
                layer.ground.cohesion / 1e3,
                float(top + layer.thickness),
            )
            for top, layer in zip(wall.tops, wall.layers, strict=True)
        )
    )
    if wall.surcharge:
        slope.set_udls(Udl(magnitude=wall.surcharge / 1e3))
    if math.isfinite(wall.water_depth):
        slope.set_water_table(wall.water_depth)
        slope.update_water_analysis_options(auto=False, H=1)  # the whole head, as in georig
    crest, toe = slope.get_top_coordinates()[0], slope.get_bottom_coordinates()[0]
    # Just inside its own boundary, which rounding would otherwise take it beyond.
    slope.set_analysis_limits(right_x_left=crest, right_x=crest + toe - 1e-6)
    slope.update_analysis_options(slices=200, iterations=2000, tolerance=1e-4, max_iterations=100)
    return slope


def lowest_factor(slope: Slope) -> float:
    with contextlib.redirect_stderr(io.StringIO()):  # its progress bar
        slope.analyse_slope()
    return slope.get_min_FOS()


def on_our_circle(slope: Slope, ours: CriticalSurface) -> float:
    """pyslope's factor there, which shows that a lower one of ours is no error. NaN if it has none.

    It takes only circles that come out behind the crest.
    """
    if ours.shape != "circle" or ours.x[-1] < 0.05:
        return math.nan
    left, top = slope.get_top_coordinates()
    x, y = left - ours.x, top - ours.depth
    (a, b, c), *_ = np.linalg.lstsq(np.column_stack([2 * x, 2 * y, np.ones_like(x)]), x**2 + y**2)
    slope.add_single_circular_plane(a, b, math.sqrt(c + a**2 + b**2) * (1 - 1e-6))
    factor = lowest_factor(slope)
    ends = np.array(slope.get_min_FOS_end_points())
    return factor if np.allclose(ends, [[x[-1], y[-1]], [x[0], y[0]]], atol=0.05) else math.nan


def summary(what: str, ratios: np.ndarray) -> str:
    lowest, median, highest = np.nanquantile(ratios, [0, 0.5, 1])
    count = np.isfinite(ratios).sum()
    return f"{what}, {count} sections: from {lowest:.3f} to {highest:.3f}, median {median:.3f}"


if __name__ == "__main__":
    rows = []
    for seed in map(int, sys.argv[1:] or range(SECTIONS)):
        wall, height = section(seed)
        ours, slope = critical_surface(wall, height), in_pyslope(wall, height)
        rows.append([ours.safety_factor, lowest_factor(slope), on_our_circle(slope, ours)])
        print(seed, ours.shape, *(f"{factor:.3f}" for factor in rows[-1]), flush=True)
    factors, searched, same = np.transpose(rows)
    print(summary("Our factor over that of pyslope's search", factors / searched))
    print(summary("Over pyslope's on our own circle", factors / same))
    sys.exit(bool((factors > (1 + MOST_ABOVE) * searched).any()))
