"""The rig-file keys of a jack and its gauges. Channels and outputs are known by name."""

import math
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from analysis.loadtest.tolerance import LoadTolerance
from daq.errors import InputError
from daq.fields import InUnits
from daq.messages import Key, Text
from daq.quantities import FORCE, MOVEMENT, PERCENT, PRESSURE, Quantity
from daq.settings import Angle, Area, Duration, Force, Movement, Section, Share
from rig.core.settings import RigSettings

LOAD, JACK_PRESSURE = "load", "jack_pressure"
PUMP, VALVE = "pump", "valve"
MAX_FORCE = 1e9

LoadingRate = Annotated[float, InUnits(FORCE, per_second=True)]


class JackSection(Section):
    capacity: Force | None = Field(None, gt=0, le=MAX_FORCE)
    ram_area: Area | None = Field(None, gt=0)
    loading_rate: LoadingRate | None = Field(None, gt=0)
    tolerance: Share = Field(0.01, ge=0.001, le=0.1)
    deadband: Force | None = Field(None, gt=0)
    offset: Share = Field(0.01, ge=0, le=0.1)
    friction: Share = Field(0.0, ge=0, le=0.2)

    @property
    def rating(self) -> float:
        return self.capacity or math.nan

    @property
    def unloaded(self) -> float:
        """The load below which the jack counts as slack."""
        return max(0.0025 * self.rating, self.band(0.0))

    @property
    def most_offset(self) -> float:
        """A reading above this is a load, and not a sensor's offset."""
        return max(self.offset * self.rating, self.unloaded)

    def band(self, load: float) -> float:
        """How far the load may be from its target."""
        return self.load_tolerance.band(load)

    @property
    def load_tolerance(self) -> LoadTolerance:
        """The programme keeps a load within it, and a verdict counts a load as held within it."""
        return LoadTolerance(self.tolerance, self.deadband or 0.0005 * (self.capacity or 0.0))


class GaugeSection(Section):
    spacing: Movement | None = Field(None, ge=0.01)  # across the head, between opposite gauges
    travel: Movement | None = None  # the reading at which a gauge runs out
    steady: Movement = Field(2e-5, gt=0)  # how far one may wander while it is zeroed


class LimitSection(Section):
    """docs/rigs/jack-limits.md says what each does."""

    RETIRED_KEYS: ClassVar = (
        "dragging", "leak_for", "sticking", "still", "stroke", "sudden", "top_ups_within",
    )  # fmt: skip

    load: Force | None = Field(None, gt=0, le=MAX_FORCE)
    movement: Movement | None = Field(None, gt=0)
    runaway: Movement = Field(0.01, gt=0)
    tilt: Angle = Field(math.radians(0.5), gt=0)
    reaction: Movement = Field(0.015, gt=0)
    beam: Movement = Field(0.00025, gt=0)
    disagreement: Share = Field(0.05, gt=0, le=1)
    leak: Share = Field(0.1, gt=0, le=1)
    pumping: Duration = Field(60.0, gt=0)
    change: Share = Field(0.02, gt=0, le=0.5)
    moved: Movement = Field(1e-4, gt=0)
    runaway_within: Duration = Field(600.0, gt=0)
    leak_within: Duration = Field(300.0, gt=0)
    disagreement_for: Duration = Field(5.0, ge=0)
    lasting: Duration = Field(2.0, gt=0)
    typing: Duration = Field(120.0, gt=0)
    headroom: Share = Field(0.75, gt=0, le=1)
    blind_movement: Movement = Field(0.002, gt=0)
    no_load: Duration = Field(3.0, gt=0)
    no_gauge: Duration = Field(300.0, gt=0)
    backwards: Movement = Field(0.001, gt=0)
    travel_left: Movement = Field(0.001, ge=0)
    travel_warning: Movement = Field(0.005, ge=0)
    typed_movement: Movement = Field(0.003, gt=0)
    typed_load: Share = Field(0.25, gt=0)
    hold_survives: Share = Field(0.1, ge=0, le=1)
    past_peak: Share = Field(0.1, gt=0, le=1)
    pulsation: Share = Field(0.2, ge=0, le=0.5)
    full_pumping: Duration = Field(30.0, gt=0)
    offset_after: Duration = Field(60.0, ge=0)
    hand_tolerances: float = Field(2.5, ge=1, le=10)
    on_target_for: Duration = Field(5.0, ge=0)
    off_target_for: Duration = Field(45.0, gt=0)  # longer than a rest between strokes


class JackTolerances(Section):
    """How far sound sensors may disagree."""

    movement: Movement = Field(3e-4, gt=0)
    dial_spread: Share = Field(0.27, gt=0, le=0.9)


class ProgrammeSection(Section):
    procedure: str = Field("", max_length=260)  # a shipped one's name, or a file beside the rig's
    control: Literal["automatic", "hand"] | None = None  # by default, automatic if there is a pump
    hold: Duration | None = Field(None, ge=0)  # in place of the procedure's default hold


class JackSettings(RigSettings):
    """All is optional here, for imported runs. The kind demands what a live test needs."""

    LEAST_IMPORTED_LOAD: ClassVar[float] = 2e3
    CAN_BE_LOCKED: ClassVar[bool] = True  # by a nut, so that it stays still as the load changes

    jack: JackSection = JackSection()
    gauges: GaugeSection = GaugeSection()
    limits: LimitSection = LimitSection()
    cross_checks: JackTolerances = JackTolerances()
    programme: ProgrammeSection = ProgrammeSection()

    @property
    def movement(self) -> str:
        """The mean's name, and the stem of its gauges' names."""
        return "movement"

    @property
    def is_imported(self) -> bool:
        return not self.jack.capacity

    @property
    def least_load(self) -> float:
        """A smaller load need not move the specimen."""
        return self.LEAST_IMPORTED_LOAD if self.is_imported else 0.02 * self.most_load

    @cached_property
    def head_gauges(self) -> list[str]:
        return self.numbered(self.movement)

    @cached_property
    def typed_gauges(self) -> list[str]:
        return [name for name in self.head_gauges if self.channels[name].device is None]

    @property
    def typed_load(self) -> bool:
        measures = self.load_measures()
        return bool(measures) and all(self.channels[name].device is None for name in measures)

    @property
    def gauge_spacing(self) -> float | None:
        return self.gauges.spacing

    @property
    def by_hand(self) -> bool:
        return self.programme.control == "hand" or PUMP not in self.outputs

    @property
    def most_load(self) -> float:
        return self.limits.load or self.jack.rating

    @property
    def fastest_pump(self) -> float:
        """A first guess at the load that a pump adds in a second, on the fast side."""
        return self.jack.rating / self.limits.full_pumping

    def clear_change(self, load: float) -> float:
        """A change from `load` that is more than noise and ripple."""
        return self.limits.change * abs(load) + 2 * self.jack.unloaded

    def serious_loss(self, load: float) -> float:
        """A fall from `load` that no sound jack shows."""
        return self.limits.leak * load + 2 * self.jack.unloaded

    @cached_property
    def has_two_wired_measures(self) -> bool:
        return sum(bool(self.channels[name].device) for name in self.load_measures()) > 1

    def load_measures(self) -> dict[str, float]:
        """The channels that measure the load, the main one first, each with its factor."""
        factors = {LOAD: 1.0, JACK_PRESSURE: self.jack.ram_area}
        return {
            name: factor for name, factor in factors.items() if factor and name in self.channels
        }

    def movement_gauges(self) -> list[str]:
        return [*self.head_gauges, *self.numbered("reaction"), *self.numbered("beam")]

    def embedded_gauges(self) -> list[str]:
        """Those within the specimen, which a kind adds to `known_channels`."""
        own = {LOAD, JACK_PRESSURE, *self.movement_gauges()}
        return [name for name in self.known_channels() if name not in own]

    def steadiness(self) -> dict[str, float]:
        """How far each channel may wander while it is zeroed."""
        loads = {name: 2 * self.jack.band(0.0) / f for name, f in self.load_measures().items()}
        if JACK_PRESSURE in loads:  # the coarser sensor, as a rule
            loads[JACK_PRESSURE] *= 2
        return loads | dict.fromkeys(self.movement_gauges(), self.gauges.steady)

    def known_channels(self) -> dict[str, Quantity]:
        """Those that are zeroed at the start, with what each must measure."""
        gauges = dict.fromkeys(self.movement_gauges(), MOVEMENT)
        known = {LOAD: FORCE, JACK_PRESSURE: PRESSURE} | gauges
        return {name: quantity for name, quantity in known.items() if name in self.channels}

    @model_validator(mode="after")
    def _check_jack(self) -> Self:
        if self.movement in self.channels:
            raise InputError(
                Text("that is the gauges' mean; call it {movement}_1", movement=self.movement),
                key=f"channels.{self.movement}",
            )
        for name, quantity in self.known_channels().items():
            if self.channels[name].quantity.base != quantity.base:
                raise InputError(
                    Text("must be in a unit such as {example}", example=quantity.si.symbol),
                    key=f"channels.{name}",
                )
        for name in {PUMP, VALVE} & self.outputs.keys():
            output = self.outputs[name]
            if output.safe_value != 0 or not (output.on_off or output.quantity == PERCENT):
                raise InputError(
                    Text('must be "0 %" or false, so that the load is held'),
                    key=f"outputs.{name}.safe",
                )
        if JACK_PRESSURE in self.channels and not self.jack.ram_area:
            raise InputError(
                Text("is missing; it turns jack_pressure into a load"), key="jack.ram_area"
            )
        if self.most_load > self.jack.rating:
            raise InputError(
                Text("is above {amount}", amount=Key("jack.capacity")), key="limits.load"
            )
        return self
