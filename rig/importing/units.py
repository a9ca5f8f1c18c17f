"""Parses the units in a table's headings, given the quantity that each column holds."""

import re
import unicodedata

from daq.calibration.amounts import read_unit
from daq.calibration.thermistor import is_celsius
from daq.errors import InputError
from daq.messages import Text
from daq.quantities import FORCE, MOVEMENT, PRESSURE, STRAIN, TIME, Quantity
from daq.units import quantity_name, unit_size

# As in 0.01 mm, mm x 0.01 and mm/100. "kN x 10" may mean either way, so it is not read.
_SHARE = r"(?:(?P<share>0[.,]0*1)|1?/(?P<over>10+)|10\^?-(?P<power>\d))"
_SCALED = [rf"[x×*]?{_SHARE}[x×*]?(?P<unit>\D+)", rf"(?P<unit>\D+?)[x×*]?{_SHARE}"]
# By quantity: each unit, and its spellings in lower case. No other is guessed at.
_SPELLINGS = {
    FORCE: {
        "N": "n newton newtons н 牛",
        "daN": "dan",
        "kN": "kn kilonewton kilonewtons кн 千牛",
        "MN": "mn мн",
        "kgf": "kg kgs kgf kp кг кгс",
        "tf": "t te tf tn tnf ton tons tonf tonne tonnes mt m.t mton metricton metrictons "
        "metrictonne metrictonnes т тс 톤 吨 噸 トン tấn",
        "lbf": "lb lbs lbf pound pounds",
        "kip": "kip kips klbf",
    },
    MOVEMENT: {
        "mm": "mm millimeter millimeters millimetre millimetres мм 毫米",
        "cm": "cm см 厘米",
        "m": "m meter meters metre metres м",
        "um": "μm um micron microns мкм",
        "in": 'in inch inches "',
        "ft": "ft foot feet",
    },
    TIME: {
        "ms": "ms msec millis millisecond milliseconds мс",
        "s": "s sec secs second seconds с сек 초 秒",
        "min": "min mins minute minutes мин 분 分 分钟",
        "h": "h hr hrs hour hours ч час 시간 小时 時間",
        "day": "d day days сут 일 天 日",
    },
    PRESSURE: {
        "kPa": "кпа",
        "MPa": "мпа",
        "hPa": "hpa",
        "kgf/cm2": "кгс/см2",
        "tf/m2": "mt/m2 mh2o mwc mws mwg maq",  # a metre of water, by convention
        "kgf/m2": "mmh2o mmwc mmws mmaq",
        "gf/cm2": "cmh2o",
        "psi": "psig",
        "bar": "barg бар",
    },
    STRAIN: {
        "microstrain": "με ue uε μe μ ustrain μstrain microstrain microstrains μm/m um/m 10-6",
        "strain": "strain m/m mm/mm in/in",
        "mm/m": "mm/m",
        "%": "%",
    },
}
_UNITS = {
    quantity: {word: unit for unit, words in units.items() for word in words.split()}
    for quantity, units in _SPELLINGS.items()
}
# These mean one thing whatever their column holds, so a plain channel can have them in SI.
_IN_ANY_CASE = "kN kgf tf lbf kip kips Pa kPa bar psi kg/cm2 kgf/cm2 cm ft Hz kHz ohm microstrain"
_PLAIN = {unit.lower(): unit for unit in _IN_ANY_CASE.split()}
_PLAIN |= {"volts": "V", "newtons": "N", "meters": "m", "metres": "m", "inches": "in"}
_PLAIN |= {"με": "microstrain", "ohms": "ohm", "ω": "ohm", "sec": "s", "seconds": "s"}
_AS_CASED = {"N", "MN", "MPa", "GPa", "mbar", "N/mm2", "m", "mm", "μm", "in", "s", "min", "h"}
_AS_CASED |= {"V", "mV", "mA", "mV/V", "%", ""}


def _normal(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).replace(" ", "").replace("−", "-")


def size_of(unit: str, quantity: Quantity) -> float:
    """The size of one `unit`, in SI."""
    written = _normal(re.sub(r"(?i)^in (?=[^\W\dx])", "", unit))
    if scaled := next(filter(None, (re.fullmatch(form, written) for form in _SCALED)), None):
        share, over, power, rest = scaled.group("share", "over", "power", "unit")
        factor = float(share.replace(",", ".")) if share else 1 / int(over or 10 ** int(power))
        return factor * size_of(rest, quantity)
    word = re.sub(r"[-·.]f$|-?force$|\.$", "", written.lower())
    if quantity == FORCE and word in ("short_ton", "shortton", "shorttons"):
        return 2 * unit_size("kip", FORCE)
    if (known := _UNITS.get(quantity, {}).get(word)) and written != "mN":
        return unit_size(known, quantity)
    if quantity == PRESSURE and re.search(r"/|pa$|bar$|^[pk]s[icf]$", word):
        return unit_size(word, quantity)
    if quantity.base == "°C" and is_celsius(unit):
        return 1.0
    if quantity not in _UNITS and quantity.base != "°C" and word:  # any that a kind declares
        return unit_size(word, quantity)
    raise InputError(
        Text(
            '"{unit}" is not a unit of {quantity} that georig knows',
            unit=unit,
            quantity=quantity_name(quantity),
        )
    )


def fits(unit: str, quantity: Quantity) -> bool:
    try:
        return bool(size_of(unit, quantity))
    except InputError:
        return False


def is_other(unit: str, quantity: Quantity) -> bool:
    """Whether the unit is clearly that of something else, as in "Load (%)"."""
    if fits(unit, quantity) or (quantity == TIME and unit.lower() == "m"):
        return False
    signal = unit.lower() in ("v", "volts", "mv", "mv/v", "ma", "hz", "°c")
    return signal or unit.startswith("%") or any(fits(unit, other) for other in _UNITS)


def plain_unit(unit: str) -> tuple[str, float]:
    """The unit as a rig file has it, and its size. An ambiguous one stays as it is written."""
    word = _normal(unit)
    if (known := word if word in _AS_CASED else _PLAIN.get(word.lower())) is not None:
        return known, read_unit(known)[1]
    return f"plain:{unit}"[:40], 1.0
