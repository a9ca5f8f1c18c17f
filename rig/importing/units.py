"""Units as they are written in a table's headings."""

import re
import unicodedata

from daq.errors import InputError
from daq.quantities import FORCE, MOVEMENT, PRESSURE, STRAIN, TIME
from daq.units import unit_size

QUANTITIES = {"time": TIME, "load": FORCE, "settlement": MOVEMENT, "pressure": PRESSURE}
QUANTITIES |= {"inner": STRAIN, "outer": STRAIN}
_SCALED = re.compile(r"[x×]? ?(?:(0[.,]0*1)|1/(10+)|10\^?-(\d)) ?(\D+)")  # as in 0.01 mm
_SPELLINGS = {"sec": "s", "secs": "s", "mins": "min", "hr": "h", "hrs": "h"}
_SPELLINGS |= {"초": "s", "분": "min", "시간": "h", "일": "day", "톤": "tf"}
_SPELLINGS |= {"volts": "V", "newtons": "N", "inches": "in", "in.": "in", "lbs": "lbf"}


def spelled(unit: str) -> str:
    unit = re.sub(r"^([kmg]) (n|pa)$", r"\1\2", unit.strip(), flags=re.IGNORECASE)
    return _SPELLINGS.get(unit.lower(), unit)


def size_of(unit: str, meaning: str) -> float:
    if scaled := _SCALED.fullmatch(unicodedata.normalize("NFKC", unit)):
        share, over, power, rest = scaled.groups()
        factor = float(share.replace(",", ".")) if share else 1 / int(over or 10 ** int(power))
        return factor * size_of(rest, meaning)
    if unit == "short_ton":
        return 2 * size_of("kip", meaning)
    # Headings come in any case, and no column holds mega-anything but newtons and pascals.
    return unit_size("N" if unit in ("n", "N") else unit.lower(), QUANTITIES[meaning])


def fits(unit: str, meaning: str) -> bool:
    try:
        return bool(unit and size_of(unit, meaning))
    except InputError:
        return False


def is_other(unit: str, meaning: str) -> bool:
    """Whether the unit is clearly that of something else, as in "Load (%)"."""
    signal = unit.lower() in ("%", "v", "mv", "mv/v", "ma")
    return not fits(unit, meaning) and (signal or any(fits(unit, other) for other in QUANTITIES))
