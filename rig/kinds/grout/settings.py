"""The rig-file keys of the grout cylinder. Channels and outputs have fixed names."""

import datetime
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.sensors.strain_gauges import StrainTolerances
from daq.calibration.base import CALIBRATED_ON, DUE_ON, SERIAL_NUMBER
from daq.calibration.thermistor import is_celsius
from daq.errors import MISSING, InputError, suggest
from daq.fields import AS_TEXT, InUnits
from daq.messages import Text
from daq.quantities import PRESSURE, STRAIN
from daq.settings import Duration, Movement, Pressure, Section, Share
from daq.units import parse_amount
from rig.core.settings import CROSS_CHECKS, LIMITS, RigSettings
from rig.kinds.grout.model import GroutModel
from rig.kinds.grout.specimen import (
    CYLINDER,
    GROUT,
    INJECTION,
    SOIL,
    CylinderSection,
    GroutSection,
    InjectionSection,
    SoilSection,
)
from rig.kinds.grout.uncertainty_settings import UncertaintySection
from rig.kinds.grout.volume_settings import (
    FLOW_CHANNEL,
    METER_CHANNELS,
    VOLUME_CHANNEL,
    Meter,
    Volume,
    VolumeSection,
)

TRANSDUCER, REGULATOR, VENT = "injection_pressure", "regulator", "vent"
INNER, OUTER = "inner_pressure", "outer_pressure"  # the pressure on each ring
VENTED = 20e3  # Pa
LEAK_CHECK = 0.05  # of the rating: enough pressure to find a leak
_SAME_RING = 0.07  # the share by which a ring's diameter may differ from its bore's


def _pressure_per_strain(written: object) -> float:
    pressure, _, strain = str(written).rpartition("/")
    if not pressure:
        raise InputError(Text('must be a pressure per strain, such as "1.7 kPa/µε"'))
    return parse_amount(pressure, PRESSURE) / parse_amount(f"1 {strain}", STRAIN)


def _strain_per_degree(written: object) -> float:
    strain, _, degree = str(written).rpartition("/")
    if not (strain and (degree.strip() == "K" or is_celsius(degree.strip()))):
        raise InputError(Text('must be a strain per degree, such as "5 µε/°C"'))
    return parse_amount(strain, STRAIN)


class RingSection(Section):
    modulus: Pressure = Field(
        gt=0, title="Modulus", description="Young's modulus of the ring's material."
    )
    thickness: Movement = Field(
        gt=0, title="Thickness", description="The thickness of the ring's sheet."
    )
    strength: Pressure = Field(
        gt=0, title="Strength", description="The tensile strength of the ring's material."
    )
    allowed: Share = Field(
        0.6,
        gt=0,
        le=1,
        title="Allowed share of the strength",
        description="The rig trips when any one gauge shows this share of the strength.",
    )
    diameter: Movement | None = Field(
        None,
        gt=0,
        title="Diameter",
        description="The ring's diameter, which for the inner ring is the bore's unless given.",
    )
    pressure_per_strain: Annotated[float, BeforeValidator(_pressure_per_strain), AS_TEXT] | None = (
        Field(
            None,
            title="Pressure per strain",
            description="The ring's calibration, such as 1.7 kPa/µε, in place of the figure from "
            "its "
            "modulus.",
        )
    )
    fit_uncertainty: Share = Field(
        0.0,
        ge=0,
        title="Scatter of the calibration",
        description="The 95 % half-width of the calibration's slope, from the scatter of its "
        "points.",
    )
    compensation: str | None = Field(
        None,
        max_length=40,
        title="Dummy gauge or thermometer",
        description="The channel that shows how much the ring has warmed, such as inner_dummy.",
    )
    thermal_output: Annotated[float, BeforeValidator(_strain_per_degree), AS_TEXT] | None = Field(
        None,
        title="Thermal output",
        description="With a thermometer: what the unloaded ring's gauges read for each degree, "
        "such as 5 µε/°C.",
    )
    date: Annotated[datetime.date | None, CALIBRATED_ON] = None
    serial: Annotated[str, SERIAL_NUMBER] = Field("", max_length=100)
    due: Annotated[datetime.date | None, DUE_ON] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pressure_per_strain == 0:
            raise InputError(Text("must not be zero"), subject="pressure_per_strain")
        return self


class Rings(Section):
    inner: RingSection | None = Field(
        None,
        title="Inner ring",
        description="The ring in the bore, whose gauges are the channels inner_1, inner_2 and so "
        "on.",
    )
    outer: RingSection | None = Field(
        None,
        title="Outer ring",
        description="The ring in the soil, whose gauges are the channels outer_1, outer_2 and so "
        "on.",
    )
    spare: dict[str, RingSection] = Field(
        default_factory=dict,
        max_length=20,
        title="Spare inner rings",
        description="Other inner rings, of which the one nearest to the bore in size is used.",
    )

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


@dataclass(frozen=True)
class Compensation:
    channel: str
    strain_per_unit: float  # 1 for a dummy gauge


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
    """docs/reference/rigs/grout.md says what each does."""

    RETIRED_KEYS: ClassVar = ("command", "lasting", "response", "rise_margin")

    smoothing: Duration = Field(
        2.0,
        gt=0,
        le=60,
        title="Smoothing time",
        description="The mean pressure is taken over this time, so that a piston pump's pulses "
        "cancel.",
    )
    pulsation: Share = Field(
        0.2,
        ge=0,
        le=1,
        title="Pulsation",
        description="The size of the pump's pulses that is allowed for, which is 0 % for a "
        "smooth supply.",
    )
    stroke: Duration = Field(
        10.0,
        ge=0,
        le=60,
        title="Longest stroke of the pump",
        description="The longest stroke of a slow piston pump that is allowed for.",
    )
    fall: Share = Field(
        0.15,
        gt=0,
        le=1,
        title="Sudden fall",
        description="A fall of the mean pressure by this share, plus the margin, counts as a "
        "hydrofracture.",
    )
    fall_margin: Pressure = Field(
        10e3,
        ge=0,
        title="Margin on a fall",
        description="The pressure that is added to the share of a sudden fall.",
    )
    rise: Share = Field(
        0.2,
        gt=0,
        le=1,
        title="Sudden rise",
        description="A mean pressure this share above the set point, plus a margin, means a "
        "stuck regulator.",
    )
    response_within: Duration = Field(
        5.0,
        gt=0,
        title="Time to respond",
        description="The time within which the pressure must follow a rise of the set point.",
    )
    settling: Duration = Field(
        15.0,
        gt=0,
        title="Time to settle",
        description="The time within which the pressure must reach its set point, or fall after "
        "venting.",
    )
    vented: Pressure = Field(
        VENTED,
        gt=0,
        title="Counts as vented below",
        description="Below this pressure the cylinder counts as vented.",
    )
    no_reading: Duration | None = Field(
        None,
        gt=0,
        le=60,
        title="Time with no pressure reading",
        description="The rig trips after this long without a good pressure reading, usually 0.75 "
        "to 2 s.",
    )
    steady_pressure: Pressure = Field(
        5e3,
        gt=0,
        title="Steady pressure, within",
        description="How far the pressure may wander while it is zeroed.",
    )
    steady_strain: Annotated[float, InUnits(STRAIN)] = Field(
        10e-6,
        gt=0,
        title="Steady strain, within",
        description="How far each ring gauge may wander while it is zeroed.",
    )
    volume: Volume | None = Field(
        None,
        gt=0,
        title="Largest volume",
        description="With a volume meter, the rig trips beyond this volume. Unless given, it is "
        "that of all the soil.",
    )

    @property
    def trapped(self) -> float:
        """The least reading of a vented ring that counts as trapped pressure, and not as drift."""
        return 5 * self.vented


class GroutTolerances(Section):
    """How far sound sensors may disagree. Each has a margin for the gauges' own factors."""

    ovality: Share = Field(
        0.19,
        gt=0,
        le=10,
        title="Ovality",
        description="How oval a sound ring may be, as a share of its mean strain in cos 2θ.",
    )
    eccentricity: Share = Field(
        0.14,
        gt=0,
        le=10,
        title="Eccentricity",
        description="How far off centre the bulb may be, as a share of the ring's mean strain in "
        "cos θ.",
    )
    pattern_change: Share = Field(
        0.06,
        gt=0,
        le=10,
        title="Change of pattern",
        description="How far a gauge may leave its ring's pattern as the pressure changes, as a "
        "share of the mean.",
    )
    strain: Annotated[float, InUnits(STRAIN)] = Field(
        5e-6,
        gt=0,
        title="Strain",
        description="A gauge that leaves the pattern by less than this is never doubted.",
    )
    ring_error: Share = Field(
        0.04,
        gt=0,
        le=1,
        title="Error of the ring",
        description="How far the inner ring may differ from the transducer on the first rise of "
        "pressure.",
    )
    pressure: Pressure = Field(
        5e3,
        gt=0,
        title="Pressure",
        description="A ring and the transducer that differ by less than this are never doubted.",
    )

    def of_gauges(self) -> StrainTolerances:
        return StrainTolerances(self.ovality, self.eccentricity, self.pattern_change, self.strain)


class GroutSettings(RigSettings):
    """An imported run may lack any table; a live test demands `cylinder` and `injection`."""

    soil: Annotated[SoilSection | None, SOIL] = None
    cylinder: Annotated[CylinderSection | None, CYLINDER] = None
    grout: Annotated[GroutSection | None, GROUT] = None
    injection: Annotated[InjectionSection | None, INJECTION] = None
    rings: Rings = Field(
        Rings(),
        title="Rings",
        description="The strain-gauged rings that measure the pressure on the soil.",
    )
    volume: VolumeSection = Field(
        VolumeSection(),
        title="Volume meter",
        description="How the channel injected_volume or flow gives the volume of the bulb.",
    )
    uncertainty: UncertaintySection = Field(
        UncertaintySection(),
        title="Uncertainty",
        description="The 95 % half-width of each input to the rings' tension and pressure.",
    )
    limits: Annotated[GroutLimits, LIMITS] = GroutLimits()
    cross_checks: Annotated[GroutTolerances, CROSS_CHECKS] = GroutTolerances()

    def build(self) -> GroutModel | None:
        if self.soil and self.cylinder and self.grout and self.injection:
            return GroutModel.of(self.soil, self.cylinder, self.grout, self.injection)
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

    def meter(self) -> Meter | None:
        """None without a volume or flow channel, and for one that `meter_problem` describes."""
        return None if self.meter_problem() else self._meter()

    def meter_problem(self) -> Text | None:
        """Why the meter's channel gives no volume. Older files may use its name otherwise."""
        try:
            self._meter()
        except InputError as error:
            return Text("No volume is calculated. {cause}", cause=error.text)
        return None

    def _meter(self) -> Meter | None:
        water_cement = self.grout.water_cement if self.grout else None
        for name in METER_CHANNELS:
            if name in self.channels:
                return Meter.of(name, self.channels[name], self.volume, water_cement)
        return None

    def compensation(self, ring: Ring) -> Compensation | None:
        """A spare ring is read through the inner ring's channels, so it shares that one's keys."""
        table = ring.table if ring.section.compensation else f"rings.{ring.name}"
        section = self.rings.tables()[table]
        if not (name := section.compensation) or name not in self.channels:
            return None
        if self.channels[name].quantity == STRAIN:
            return Compensation(name, 1.0)
        if not is_celsius(self.channels[name].quantity.base):
            raise InputError(Text("must name a channel in µε or °C"), key=f"{table}.compensation")
        if (output := ring.section.thermal_output or section.thermal_output) is None:
            raise InputError(MISSING, key=f"{table}.thermal_output")
        return Compensation(name, output)

    def _inner_table(self) -> str:
        """The table of the inner ring whose diameter is nearest to the bore's."""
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

    def check_optional_sensors(self) -> None:
        """Raises InputError if a key needs a missing channel. Only a live test is checked."""
        steps = self.injection.programme if self.injection else []
        ends_early = any(step.until_volume or step.until_flow for step in steps)
        if (ends_early or self.limits.volume) and not self._meter():
            why = Text("needs a channel {name} or {other}", name=VOLUME_CHANNEL, other=FLOW_CHANNEL)
            raise InputError(why, key="injection" if ends_early else "limits.volume")
        for table, section in self.rings.tables().items():
            if (name := section.compensation) and name not in self.channels:
                hint = suggest(name, self.channels)
                raise InputError(
                    Text('there is no channel "{source}"; {hint}', source=name, hint=hint),
                    key=f"{table}.compensation",
                )

    @model_validator(mode="after")
    def _check_compensation(self) -> Self:
        for ring in self.gauged_rings().values():
            found = self.compensation(ring)
            if found and found.channel in self.gauges("inner") + self.gauges("outer"):
                why = Text("must not be one of the rings' own gauges")
                raise InputError(why, key=f"{ring.table}.compensation")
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
