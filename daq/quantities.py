"""The kinds of quantity that georig handles, and the units they are shown in."""

import math
from dataclasses import dataclass
from typing import Literal

UnitSystem = Literal["si", "kgf", "us"]


@dataclass(frozen=True)
class Unit:
    symbol: str
    size: float  # of one of these, in SI


@dataclass(frozen=True)
class Quantity:
    name: str
    base: str  # the SI unit that values are held in
    si: Unit
    kgf: Unit
    us: Unit

    def unit(self, system: UnitSystem) -> Unit:
        return {"si": self.si, "kgf": self.kgf, "us": self.us}[system]


_BY_NAME: dict[str, Quantity] = {}
_PLAIN = "plain:"


def define(
    name: str, base: str, si: Unit, kgf: Unit | None = None, us: Unit | None = None
) -> Quantity:
    """Registers a quantity, so that `named` finds it. Run files store its name."""
    _BY_NAME[name] = Quantity(name, base, si, kgf or si, us or si)
    return _BY_NAME[name]


def plain(symbol: str) -> Quantity:
    """A quantity that is kept and shown in the unit it came in, such as a logger's °C."""
    unit = Unit(symbol, 1.0)
    return Quantity(_PLAIN + symbol, symbol, unit, unit, unit)


def is_plain(quantity: Quantity) -> bool:
    return quantity.name.startswith(_PLAIN)


def named(name: str) -> Quantity:
    return plain(name.removeprefix(_PLAIN)) if name.startswith(_PLAIN) else _BY_NAME[name]


GRAVITY = 9.80665
INCH, FOOT, POUND = 0.0254, 0.3048, 0.45359237 * GRAVITY
_KG_CM2, _PSI = Unit("kg/cm²", GRAVITY * 1e4), Unit("psi", POUND / INCH**2)

PRESSURE = define("pressure", "Pa", Unit("kPa", 1e3), _KG_CM2, _PSI)
STRESS = define("stress", "Pa", Unit("MPa", 1e6), _KG_CM2, Unit("ksi", 1e3 * _PSI.size))
FORCE = define("force", "N", Unit("kN", 1e3), Unit("tf", 1e3 * GRAVITY), Unit("kip", 1e3 * POUND))
AXIAL_STIFFNESS = define(
    "axial stiffness",
    "N",
    Unit("MN", 1e6),
    Unit("tf", 1e3 * GRAVITY),
    Unit("kip", 1e3 * POUND),
)
LENGTH = define("length", "m", Unit("m", 1), us=Unit("ft", FOOT))
MOVEMENT = define("movement", "m", Unit("mm", 1e-3), us=Unit("in", INCH))
AREA = define("area", "m2", Unit("cm²", 1e-4), us=Unit("in²", INCH**2))
VOLUME = define("volume", "m3", Unit("mL", 1e-6), us=Unit("in³", INCH**3))
FLOW = define("flow", "m3/s", Unit("mL/min", 1e-6 / 60), us=Unit("in³/min", INCH**3 / 60))
TENSION = define(
    "tension",
    "N/m",
    Unit("kN/m", 1e3),
    Unit("kg/cm", 1e2 * GRAVITY),
    Unit("lbf/in", POUND / INCH),
)
UNIT_WEIGHT = define(
    "unit weight",
    "N/m3",
    Unit("kN/m³", 1e3),
    Unit("t/m³", 1e3 * GRAVITY),
    Unit("pcf", POUND / FOOT**3),
)
DENSITY = define(
    "density",
    "kg/m3",
    Unit("Mg/m³", 1e3),
    Unit("t/m³", 1e3),
    Unit("pcf", POUND / GRAVITY / FOOT**3),
)
ANGLE = define("angle", "rad", Unit("°", math.pi / 180))
TIME = define("time", "s", Unit("s", 1))
MINUTES = define("duration", "s", Unit("min", 60))
FREQUENCY = define("rate", "Hz", Unit("Hz", 1))
PERMEABILITY = define("permeability", "m/s", Unit("cm/s", 1e-2))
MOVEMENT_RATE = define("speed", "m/s", Unit("mm/h", 1e-3 / 3600), us=Unit("in/h", INCH / 3600))
DIFFUSIVITY = define("consolidation coefficient", "m2/s", Unit("cm²/s", 1e-4))
STRAIN = define("strain", "m/m", Unit("µε", 1e-6))
PERCENT = define("share", "", Unit("%", 1e-2))
NUMBER = define("number", "", Unit("", 1))
VOLTAGE = define("voltage", "V", Unit("V", 1))
CURRENT = define("current", "A", Unit("mA", 1e-3))
RESISTANCE = define("resistance", "ohm", Unit("Ω", 1))
BRIDGE = define("bridge output", "V/V", Unit("mV/V", 1e-3))
