"""Chooses how many decimals to print for a column of numbers."""

import math
from collections.abc import Iterable

# Decimals by unit, from the usual instrument's resolution, such as 0.01 mm for a dial gauge.
USUAL_DECIMALS = {
    **{"mm": 2, "in": 4, "m": 2, "ft": 2, "mm/h": 2, "in/h": 3},
    **{"kN": 1, "tf": 2, "kip": 2, "kN/m": 2, "kg/cm": 2, "lbf/in": 1},
    **{"kPa": 1, "kg/cm²": 2, "psi": 1, "MPa": 1, "ksi": 2},
    **{"µε": 0, "%": 1, "°": 3, "s": 1, "min": 1, "V": 4, "mA": 3, "mV/V": 4},
}
_MAX_DECIMALS = 6


def decimals_of(
    numbers: Iterable[float], symbol: str, resolution: float | None = None
) -> int | None:
    """The decimals for `numbers`, or None if they need an exponent.

    All are in the unit `symbol`.
    """
    sizes = [abs(number) for number in numbers if math.isfinite(number) and number]
    if resolution:
        return max(0, math.ceil(-math.log10(resolution) - 1e-6))
    if not sizes:
        return 0
    if symbol in USUAL_DECIMALS:
        # Add a decimal if even the largest number would show only one significant digit.
        usual = USUAL_DECIMALS[symbol] + (
            _decimals_for_digits(max(sizes), 2) > USUAL_DECIMALS[symbol]
        )
        decimals = min(usual, _decimals_for_digits(max(sizes), 5))
    elif (decimals := _decimals_for_digits(max(sizes), 4)) > _MAX_DECIMALS:
        return None
    else:
        decimals = min(
            max(decimals, _decimals_for_digits(min(sizes), 2)), decimals + 2, _MAX_DECIMALS
        )
    is_whole = all(math.isclose(size, round(size), rel_tol=1e-9) for size in sizes)
    return 0 if is_whole else decimals  # planned loads and step numbers are whole


def format_fixed(number: float, decimals: int | None) -> str:
    return f"{number:.2e}" if decimals is None else f"{number:z.{decimals}f}"


def _decimals_for_digits(size: float, digits: int) -> int:
    return max(0, digits - 1 - math.floor(math.log10(size) + 1e-9))
