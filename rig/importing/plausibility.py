"""Warns of implausible loads and movements, which nearly always mean a wrong unit or column."""

import math

from daq.messages import Text
from daq.tables.table import warning

_LOADS = (1e3, 4e8)  # newtons; the largest piles that have been tested carried some 300 MN
_STRESSES = (1e5, 1e8)  # pascals, on the whole section; more would crush any concrete
_MOVEMENTS = (2e-5, 0.5)  # metres
_MAX_GROUT_PRESSURE = 5e7


def implausible_sizes(largest: dict[str, float], diameter: float | None) -> list[Text]:
    """Returns the warnings. `largest` has the peak of each meaning, such as load, in SI."""
    found = []
    load, movement = largest.get("load", math.nan), largest.get("settlement", math.nan)
    stress = load / (math.pi * diameter**2 / 4) if diameter else math.nan
    if diameter and (stress < _STRESSES[0] or stress > _STRESSES[1]):
        is_high = stress > _STRESSES[1]
        said = Text(
            "the largest load, {load} kN, puts {stress} MPa on a pile of {size} mm, which is "
            "{verdict}",
            load=f"{load / 1e3:,.4g}",
            stress=f"{stress / 1e6:,.3g}",
            size=f"{diameter * 1e3:g}",
            verdict=Text("more than it can carry") if is_high else Text("too little for a test"),
        )
        found.append(said)
    elif load < _LOADS[0] or load > _LOADS[1]:
        size = f"{load / 1e3:,.6g}"
        found.append(
            Text("the largest load is {load} kN, which no pile or nail is tested to", load=size)
        )
    if movement > _MOVEMENTS[1]:
        found.append(Text("the largest settlement is {size} metres", size=f"{movement:,.3g}"))
    elif movement < _MOVEMENTS[0]:
        found.append(Text("the largest settlement is only {size} mm", size=f"{movement * 1e3:.2g}"))
    if (pressure := largest.get("pressure", 0.0)) > _MAX_GROUT_PRESSURE:
        found.append(
            Text("the injection pressure reaches {size} MPa", size=f"{pressure / 1e6:,.4g}")
        )
    return [
        warning(Text("{doubt}; check its unit, and give the right one with --column", doubt=d))
        for d in found
    ]
