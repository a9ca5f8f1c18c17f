"""The rig-file keys of the grout cylinder. Channels and outputs are known by name."""

import datetime
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.sensors.strain_gauges import StrainTolerances
from daq.errors import MISSING, InputError
from daq.fields import AS_TEXT, InUnits
from daq.messages import Text
from daq.quantities import PRESSURE, STRAIN
from daq.settings import Duration, Movement, Pressure, Section, Share
from daq.units import parse_amount
from rig.core.settings import RigSettings
from rig.kinds.grout.model import Model
from rig.kinds.grout.specimen import CylinderSection, GroutSection, InjectionSection, SoilSection

TRANSDUCER, REGULATOR, VENT = "injection_pressure", "regulator", "vent"
INNER, OUTER = "inner_pressure", "outer_pressure"  # what each ring bears
VENTED = 20e3  # Pa
LEAK_CHECK = 0.05  # of the rating: enough pressure to find a leak
_SAME_RING = 0.07  # the share by which a ring's diameter may differ from its bore's


def _pressure_per_strain(written: object) -> float:
    pressure, _, strain = str(written).rpartition("/")
    if not pressure:
        raise InputError(Text('must be a pressure per strain, such as "1.7 kPa/µε"'))
    return parse_amount(pressure, PRESSURE) / parse_amount(f"1 {strain}", STRAIN)


class RingSection(Section):
    modulus: Pressure = Field(gt=0)
    thickness: Movement = Field(gt=0)
    strength: Pressure = Field(gt=0)
    allowed: Share = Field(0.6, gt=0, le=1)  # of the strength, in any one gauge
    diameter: Movement | None = Field(None, gt=0)  # the inner ring's is the bore's
    pressure_per_strain: Annotated[float, BeforeValidator(_pressure_per_strain), AS_TEXT] | None = (
        None
    )
    date: datetime.date | None = None
    serial: str = Field("", max_length=100)
    due: datetime.date | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pressure_per_strain == 0:
            raise InputError(Text("must not be zero"), subject="pressure_per_strain")
        return self


class Rings(Section):
    inner: RingSection | None = None
    outer: RingSection | None = None
    spare: dict[str, RingSection] = Field(default_factory=dict, max_length=20)  # other inner rings

    @model_validator(mode="after")
    def _check_diameters(self) -> Self:
        if self.spare and not (self.inner and self.inner.diameter):
            raise InputError(
                Text("is missing; the bore chooses a ring by its diameter"), key="inner.diameter"
            )
        for name, section in self.spare.items():
            if not section.diameter:
                raise InputError(MISSING, key=f"spare.{name}.diameter")
        return self

    def tables(self) -> dict[str, RingSection]:
        """Every ring, by the dotted name of its table."""
        fixed = {"rings.inner": self.inner, "rings.outer": self.outer}
        spare = {f"rings.spare.{name}": section for name, section in self.spare.items()}
        return {table: section for table, section in (fixed | spare).items() if section}


class Ring(Section):
    """A ring as the analysis uses it."""

    name: str  # inner or outer
    table: str  # in the rig file
    gauges: list[str]
    radius: float
    pressure_per_strain: float
    section: RingSection
    is_other_size: bool = False  # its table describes a ring that does not fit this bore


class GroutLimits(Section):
    """docs/rigs/grout.md says what each does."""

    RETIRED_KEYS: ClassVar = ("command", "lasting", "response", "rise_margin")

    smoothing: Duration = Field(2.0, gt=0, le=60)
    pulsation: Share = Field(0.2, ge=0, le=1)
    stroke: Duration = Field(10.0, ge=0, le=60)
    fall: Share = Field(0.15, gt=0, le=1)
    fall_margin: Pressure = Field(10e3, ge=0)
    rise: Share = Field(0.2, gt=0, le=1)
    response_within: Duration = Field(5.0, gt=0)
    settling: Duration = Field(15.0, gt=0)
    vented: Pressure = Field(VENTED, gt=0)
    no_reading: Duration | None = Field(None, gt=0, le=60)
    steady_pressure: Pressure = Field(5e3, gt=0)
    steady_strain: Annotated[float, InUnits(STRAIN)] = Field(10e-6, gt=0)

    @property
    def trapped(self) -> float:
        """More than this on a vented ring is pressure, and not the drift of its gauges."""
        return 5 * self.vented


class GroutTolerances(Section):
    """How far sound sensors may disagree. Each has a margin for the gauges' own factors."""

    ovality: Share = Field(0.19, gt=0, le=10)
    eccentricity: Share = Field(0.14, gt=0, le=10)
    pattern_change: Share = Field(0.06, gt=0, le=10)
    strain: Annotated[float, InUnits(STRAIN)] = Field(5e-6, gt=0)
    ring_error: Share = Field(0.04, gt=0, le=1)
    pressure: Pressure = Field(5e3, gt=0)

    def of_gauges(self) -> StrainTolerances:
        return StrainTolerances(self.ovality, self.eccentricity, self.pattern_change, self.strain)


class GroutSettings(RigSettings):
    """An imported run may lack any table; a live test demands `cylinder` and `injection`."""

    soil: SoilSection | None = None
    cylinder: CylinderSection | None = None
    grout: GroutSection | None = None
    injection: InjectionSection | None = None
    rings: Rings = Rings()
    limits: GroutLimits = GroutLimits()
    cross_checks: GroutTolerances = GroutTolerances()

    def build(self) -> Model | None:
        if self.soil and self.cylinder and self.grout and self.injection:
            return Model.of(self.soil, self.cylinder, self.grout, self.injection)
        return None

    def gauges(self, ring: str) -> list[str]:
        return self.numbered(ring)

    def gauged_rings(self) -> dict[str, Ring]:
        mounted = {"inner": self._inner_table(), "outer": "rings.outer"}
        return {
            name: self._ring(name, table)
            for name, table in mounted.items()
            if table in self.rings.tables() and self.gauges(name)
        }

    def _inner_table(self) -> str:
        """That of the inner ring which is nearest to the bore in size."""
        if not (self.rings.spare and self.cylinder):
            return "rings.inner"
        bore, inner = self.cylinder.bore_diameter, self.rings.tables()
        inner.pop("rings.outer", None)
        return min(inner, key=lambda table: abs((inner[table].diameter or bore) - bore))

    def _ring(self, name: str, table: str) -> Ring:
        section = self.rings.tables()[table]
        bore = self.cylinder.bore_diameter if self.cylinder and name == "inner" else None
        if not (diameter := section.diameter or bore):
            raise InputError(MISSING, key=f"{table}.diameter")
        tension = (section.pressure_per_strain or 0.0) * diameter / 2
        # The ring in the bore is of the bore's size, and is taken to be of the same sheet.
        is_other_size = bool(bore and abs(diameter / bore - 1) > _SAME_RING)
        radius = (bore if bore and is_other_size else diameter) / 2
        return Ring(
            name=name,
            table=table,
            gauges=self.gauges(name),
            radius=radius,
            pressure_per_strain=(tension or section.modulus * section.thickness) / radius,
            section=section,
            is_other_size=is_other_size,
        )

    def overdue_calibrations(self, today: datetime.date) -> list[str]:
        mounted = self.gauged_rings().values()
        rings = [ring.table for ring in mounted if (ring.section.due or today) < today]
        return [*super().overdue_calibrations(today), *rings]

    @model_validator(mode="after")
    def _check_specimen(self) -> Self:
        self.build()
        if self.injection and self.cylinder:
            self.injection.check_against(self.cylinder)
        outer, cylinder = self.gauged_rings().get("outer"), self.cylinder
        if outer and cylinder and not cylinder.bore_diameter < 2 * outer.radius < cylinder.diameter:
            raise InputError(
                Text("must lie between the bore's and the cylinder's"), key="rings.outer.diameter"
            )
        return self

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        wanted = {TRANSDUCER: PRESSURE} | dict.fromkeys(
            self.gauges("inner") + self.gauges("outer"), STRAIN
        )
        for name in wanted.keys() & self.channels.keys():
            if self.channels[name].quantity.base != wanted[name].base:
                raise InputError(
                    Text("must be in a unit such as {example}", example=wanted[name].si.symbol),
                    key=f"channels.{name}",
                )
        regulator, vent = self.outputs.get(REGULATOR), self.outputs.get(VENT)
        if regulator and (regulator.quantity != PRESSURE or regulator.safe_value > 0):
            raise InputError(
                Text('must be a pressure of zero, "0 kPa"'), key=f"outputs.{REGULATOR}.safe"
            )
        if vent and vent.safe is not True:
            raise InputError(
                Text(
                    "must be true, which is open; if the valve opens without power, add invert = "
                    "true"
                ),
                key=f"outputs.{VENT}.safe",
            )
        return self
