"""How many decimals a column of numbers is written with."""

import math
from collections.abc import Iterable

# By unit: what the usual instrument resolves, as a dial gauge does 0.01 mm.
RESOLVED = {
    **{"mm": 2, "in": 4, "m": 2, "ft": 2, "mm/h": 2, "in/h": 3},
    **{"kN": 1, "tf": 2, "kip": 2, "kN/m": 2, "kg/cm": 2, "lbf/in": 1},
    **{"kPa": 1, "kg/cm²": 2, "psi": 1, "MPa": 1, "ksi": 2},
    **{"µε": 0, "%": 1, "°": 3, "s": 1, "min": 1, "V": 4, "mA": 3, "mV/V": 4},
}
_MOST = 6


def decimals_of(
    numbers: Iterable[float], symbol: str, resolution: float | None = None
) -> int | None:
    """For numbers in the unit `symbol`, as is `resolution`. None if they need an exponent."""
    sizes = [abs(number) for number in numbers if math.isfinite(number) and number]
    if resolution:
        return max(0, math.ceil(-math.log10(resolution) - 1e-6))
    if not sizes:
        return 0
    if symbol in RESOLVED:
        # One more where the whole column would otherwise be down to its last digit.
        usual = RESOLVED[symbol] + (_to_show(max(sizes), 2) > RESOLVED[symbol])
        decimals = min(usual, _to_show(max(sizes), 5))
    elif (decimals := _to_show(max(sizes), 4)) > _MOST:
        return None
    else:
        decimals = min(max(decimals, _to_show(min(sizes), 2)), decimals + 2, _MOST)
    is_whole = all(math.isclose(size, round(size), rel_tol=1e-9) for size in sizes)
    return 0 if is_whole else decimals  # as are planned loads, and steps' numbers


def fixed(number: float, decimals: int | None) -> str:
    return f"{number:.2e}" if decimals is None else f"{number:z.{decimals}f}"


def _to_show(size: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(size) + 1e-9))
