"""A bored pile with known springs and a modulus that falls with strain, solved apart from georig.

The concrete follows the curve of EN 1992-1-1, 3.1.5, which is not the straight line that georig
fits. The pile's equations are integrated up from the toe by scipy.
"""

import functools
import math

import numpy as np
import tomlkit
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from daq.flags import Flag
from daq.rows import Block, Column
from rig.config.rig import parse_rig
from rig.pipeline.run_info import RunInfo

DIAMETER, LENGTH, STEEL = 0.8, 22.0, 0.006
AREA, PERIMETER = math.pi * DIAMETER**2 / 4, math.pi * DIAMETER
LEVELS = [1.6, 6.0, 11.0, 16.0, 21.0]
DEPTHS = [0.0, *LEVELS]
# Each layer's top, its friction when fully slipped, and the movement at half of that.
LAYERS = [(0.0, 0.0, 1.0), (1.6, 45e3, 1.5e-3), (6.0, 80e3, 2e-3), (11.0, 120e3, 2e-3)]
LAYERS += [(16.0, 220e3, 1e-3)]

_STRAINS = np.linspace(0, 1.5e-3, 3001)
_ETA, _K = _STRAINS / 2.2e-3, 1.05 * 33e9 * 2.2e-3 / 38e6
_CONCRETE = 38e6 * (_K * _ETA - _ETA**2) / (1 + (_K - 2) * _ETA)
_FORCES = _CONCRETE * (AREA - STEEL) + 200e9 * STEEL * _STRAINS


def strain_under(force):
    return np.interp(force, _FORCES, _STRAINS)


def base_pressure(movement):
    return 9e6 * movement / (0.03 + movement)


def _up_from_the_toe(movement):
    """Force and movement at the head, at each level, at the toe; and at each layer's middle."""
    state, depth, found = [base_pressure(movement) * AREA, movement], LENGTH, {}
    found[depth] = state
    for top, ultimate, half in reversed(LAYERS):

        def slopes(_, y, ultimate=ultimate, half=half):
            return [-PERIMETER * ultimate * y[1] / (half + y[1]), -strain_under(y[0])]

        solved = solve_ivp(slopes, [depth, top], state, dense_output=True, rtol=1e-6, atol=1e-10)
        wanted = [top, *LEVELS, *np.convolve(DEPTHS, [0.5, 0.5], "valid")]
        found |= {float(z): solved.sol(z) for z in wanted if top <= z <= depth}
        state, depth = solved.y[:, -1], top
    return found


@functools.cache
def solution(load):
    """By depth: the force and the movement."""
    toe = brentq(lambda w: _up_from_the_toe(w)[0.0][0] - load, 1e-7, 0.2, rtol=1e-6)
    return _up_from_the_toe(toe)


LOADS = np.arange(1, 15) * 500e3


def readings(seed=None, *, noise=1e-6, factor_error=0.0, rows=1):
    """Columns in SI as a logger has them: `rows` at each load, not zeroed, and tension positive.

    With a seed, each gauge has `noise` and an error in its factor, the load 10 kN of noise, and
    the dial 0.01 mm. The pile always bends by 10 %.
    """
    random, size = np.random.default_rng(seed), 0.0 if seed is None else 1.0
    states = [dict.fromkeys(solution(LOADS[0]), (0.0, 0.0)), *map(solution, LOADS)]

    def noisy(values, spread):
        return np.repeat(values, rows) + size * random.normal(0, spread, rows * len(values))

    columns = {
        "load": np.append(np.zeros(rows), noisy(LOADS, 10e3)),
        "settlement_1": noisy([state[0.0][1] for state in states], 1e-5),
        "rod": noisy([0.012 + state[0.0][1] - state[21.0][1] for state in states], 1e-5),
    }
    for number, depth in enumerate(LEVELS, 1):
        strain = strain_under([state[depth][0] for state in states])
        for side, bending in (("a", 1.1), ("b", 0.9)):
            gain = bending * (1 + size * random.normal(0, factor_error))
            columns[f"g{number}{side}"] = noisy(random.uniform(2e-3, 3e-3) - gain * strain, noise)
    return columns


def analysed(columns, *overrides):
    """georig's findings from those columns. Nothing above this uses georig."""
    units = {"load": "N", "settlement_1": "m", "rod": "m"}
    text = {
        "kind": "pile",
        "name": "Gauged",
        "pile": {"diameter": "800 mm", "length": "22 m", "modulus": "36 GPa"},
        "channels": {name: {"unit": units.get(name, "microstrain")} for name in columns},
        "strain_levels": [
            {"depth": f"{depth} m", "channels": [f"g{n}a", f"g{n}b"]}
            for n, depth in enumerate(LEVELS, 1)
        ],
        "telltales": [{"depth": "21 m", "channel": "rod"}],
    }
    kind = parse_rig(tomlkit.dumps(text), "rig", overrides=overrides).kind
    values = np.column_stack(list(columns.values()))
    recorded = [Column(n, c.raw_unit) for n, c in kind.settings.channels.items()]
    pipeline = kind.pipeline(recorded, RunInfo(rows=len(values)))
    flags = np.where(np.isnan(values), Flag.UNREADABLE, Flag.GOOD).astype(np.uint8)
    pipeline.feed(Block(np.arange(len(values)) + 0.0, values, flags))
    return pipeline.findings()


def friction_errors(found):
    """At the peak, as shares, in the four layers that have friction."""
    peak = solution(LOADS[-1])
    friction = -np.diff([peak[depth][0] for depth in DEPTHS]) / np.diff(DEPTHS) / PERIMETER
    return np.abs(found.results["load_with_depth"][-1]["shaft_friction_pa"][1:] / friction[1:] - 1)
