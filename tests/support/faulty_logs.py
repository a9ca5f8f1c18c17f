"""Loggers' files with one faulty sensor, made from closed forms, and runs imported from them."""

from pathlib import Path

import numpy as np
from scipy.special import erfcx

from tests.support.cli import georig

RINGS = """kind = "grout"
cylinder = { diameter = "500 mm", height = "250 mm", bore_diameter = "100 mm" }
rings.inner = { modulus = "200 GPa", thickness = "0.5 mm", strength = "300 MPa" }
"""
_KPA_PER_MICROSTRAIN, _RADIUS = 2.0, 0.05  # E t / r
_TIMES = np.arange(1, 351) / 5
_PRESSURE = 400 * np.clip((_TIMES - 5) / 4, 0, 1) * np.exp(-2 * np.maximum(_TIMES - 55, 0))
_AGES = np.maximum(_TIMES[:, None] - _TIMES + 0.1, 0)
_DECAY = np.where(_AGES > 0, erfcx(0.05 * np.sqrt(_AGES)), 0.0)
_WALL = np.maximum(_DECAY @ np.diff(_PRESSURE, prepend=0), 0)
PEAK_TENSION = 1e3 * _WALL.max() * _RADIUS  # N/m
STUCK_FROM = 300  # seconds


def grout_log(folder, reversed_gauge=2, ring_gain=1.0):
    """An injection at 400 kPa, on an oval ring. Gauge 0 makes a sound log."""
    noise = np.random.default_rng(0).normal(0, 0.5, (5, len(_TIMES)))
    columns = {"Time (s)": _TIMES, "Pressure (kPa)": _PRESSURE + noise[0]}
    for n, shape in enumerate([1.12, 0.88, 1.12, 0.88], 1):
        strain = shape * _WALL / _KPA_PER_MICROSTRAIN * (-1 if n == reversed_gauge else 1)
        columns[f"Inner {n} (microstrain)"] = 40 * n + ring_gain * strain + noise[n]
    (folder / "rings.toml").write_text(RINGS)
    return [_written(folder / "grout.csv", columns), "--case", folder / "rings.toml"]


def pile_log(folder, dials=4, stuck=True):
    """Six steps of 100 kN and 2 mm. The last dial sticks after the third."""
    times = np.arange(0, 700, 2.0)
    load = 100.0 * (times // 100)
    noise = np.random.default_rng(0).normal(0, 0.003, (dials, len(times)))
    columns = {"Time (s)": times, "Load (kN)": load}
    for n in range(1, dials + 1):
        most = STUCK_FROM if stuck and n == dials else np.inf
        columns[f"Dial {n} (mm)"] = np.minimum(load, most) / 50 + noise[n - 1]
    return [_written(folder / "pile.csv", columns)]


def imported(log, folder):
    result = georig("import", *log, "--data", folder, "--json")
    assert result.status == 0, result.err
    return Path(result.json["run"])


def _written(path, columns):
    table = np.column_stack([*columns.values()])
    np.savetxt(path, table, "%.3f", ",", header=",".join(columns), comments="")
    return path
