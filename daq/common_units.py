"""The sizes of the most common units, so that a command seldom has to load pint, which is slow."""

import math

from daq.quantities import FOOT, GRAVITY, INCH, POUND

Powers = dict[str, int]  # of the base units, by pint's names

_VOLT = {"kilogram": 1, "meter": 2, "second": -3, "ampere": -1}
_SIZES: list[tuple[Powers, dict[str, float]]] = [
    ({}, {"percent": 1e-2, "ppm": 1e-6, "m/m": 1.0}),
    ({"radian": 1}, {"rad": 1.0, "degree": math.pi / 180}),
    ({"meter": 1}, {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "in": INCH, "inch": INCH, "ft": FOOT}),
    ({"meter": 3}, {"L": 1e-3, "mL": 1e-6}),
    ({"second": 1}, {"s": 1.0, "sec": 1.0, "ms": 1e-3, "min": 60.0, "hour": 3600.0, "hr": 3600.0}),
    ({"second": -1}, {"Hz": 1.0, "kHz": 1e3}),
    ({"kilogram": 1}, {"kg": 1.0, "metric_ton": 1e3}),
    (
        {"kilogram": 1, "meter": 1, "second": -2},
        {"N": 1.0, "kN": 1e3, "MN": 1e6, "GN": 1e9, "lbf": POUND, "kip": 1e3 * POUND}
        | {"kgf": GRAVITY, "force_metric_ton": 1e3 * GRAVITY},
    ),
    (
        {"kilogram": 1, "meter": -1, "second": -2},
        {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "GPa": 1e9, "bar": 1e5, "psi": POUND / INCH**2},
    ),
    ({"ampere": 1}, {"A": 1.0, "mA": 1e-3}),
    (_VOLT, {"V": 1.0, "mV": 1e-3}),
    (_VOLT | {"ampere": -2}, {"ohm": 1.0}),
]
COMMON_UNITS = {name: (size, powers) for powers, sizes in _SIZES for name, size in sizes.items()}
