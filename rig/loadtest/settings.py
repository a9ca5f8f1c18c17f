"""The settings models of a jack and its gauges. Channels and outputs are recognised by name."""

import math
from functools import cached_property
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from analysis.loadtest.tolerance import LoadTolerance
from daq.errors import InputError
from daq.fields import ChoiceLabels, InUnits
from daq.messages import Key, Text
from daq.quantities import FORCE, MOVEMENT, PERCENT, PRESSURE, Quantity
from daq.settings import Angle, Area, Duration, Force, Movement, Section, Share
from rig.core.settings import CROSS_CHECKS, LIMITS, RigSettings

LOAD, JACK_PRESSURE = "load", "jack_pressure"
PUMP, VALVE = "pump", "valve"
MAX_FORCE = 1e9

Control = Annotated[
    Literal["automatic", "hand"],
    ChoiceLabels({"automatic": Text("automatic"), "hand": Text("by hand")}),
]
LoadingRate = Annotated[float, InUnits(FORCE, per_second=True)]

PROGRAMME = Field(
    title="Programme", description="The procedure to follow, and the loads that it names."
)


class JackSection(Section):
    capacity: Force | None = Field(
        None,
        gt=0,
        le=MAX_FORCE,
        title="Rated capacity",
        description="The largest load that the jack may give.",
    )
    ram_area: Area | None = Field(
        None,
        gt=0,
        title="Ram area",
        description="The area that turns the channel jack_pressure into a load.",
    )
    loading_rate: LoadingRate | None = Field(
        None,
        gt=0,
        title="Loading rate",
        description="How fast the load rises, which is 10 % of the capacity a minute unless given.",
    )
    tolerance: Share = Field(
        0.01,
        ge=0.001,
        le=0.1,
        title="Tolerance on the load",
        description="How close the load is kept to its target, and must be to count as held.",
    )
    deadband: Force | None = Field(
        None,
        gt=0,
        title="Dead band",
        description="The least tolerance, at least three times the load's noise, and usually "
        "0.05 % of the capacity.",
    )
    offset: Share = Field(
        0.01,
        ge=0,
        le=0.1,
        title="Largest sensor offset",
        description="A reading above this share of the capacity is a load, and is never zeroed "
        "away.",
    )
    friction: Share = Field(
        0.0,
        ge=0,
        le=0.2,
        title="Friction of the ram",
        description="The share by which the jack's pressure may show more load than the load cell.",
    )

    @property
    def rating(self) -> float:
        return self.capacity or math.nan

    @property
    def unloaded(self) -> float:
        """The load below which the jack counts as unloaded."""
        return max(0.0025 * self.rating, self.band(0.0))

    @property
    def most_offset(self) -> float:
        """The largest reading that can be a sensor's zero offset. More than this is a load."""
        return max(self.offset * self.rating, self.unloaded)

    def band(self, load: float) -> float:
        """How far the load may be from its target."""
        return self.load_tolerance.band(load)

    @property
    def load_tolerance(self) -> LoadTolerance:
        """The programme keeps a load within it, and a verdict counts a load as held within it."""
        return LoadTolerance(self.tolerance, self.deadband or 0.0005 * (self.capacity or 0.0))


class GaugeSection(Section):
    spacing: Movement | None = Field(
        None,
        ge=0.01,
        title="Spacing",
        description="The distance across the head between opposite gauges, from which the tilt "
        "is found.",
    )
    travel: Movement | None = Field(
        None, title="Travel", description="The reading at which a gauge runs out."
    )
    steady: Movement = Field(
        2e-5,
        gt=0,
        title="Steady, within",
        description="How far a gauge may wander while it is zeroed.",
    )


class LimitSection(Section):
    """The `[limits]` table: the thresholds of the jack's interlocks."""

    RETIRED_KEYS: ClassVar = (
        "dragging", "leak_for", "sticking", "still", "stroke", "sudden", "top_ups_within",
    )  # fmt: skip

    load: Force | None = Field(
        None,
        gt=0,
        le=MAX_FORCE,
        title="Largest load",
        description="The rig trips above this load, or else above the jack's capacity.",
    )
    movement: Movement | None = Field(
        None,
        gt=0,
        title="Largest movement",
        description="The rig trips when the head has moved this far.",
    )
    runaway: Movement = Field(
        0.01,
        gt=0,
        title="Movement without more load",
        description="So much movement within the time for a runaway, with no clear gain of load, "
        "is a failure.",
    )
    tilt: Angle = Field(
        math.radians(0.5),
        gt=0,
        title="Largest tilt",
        description="The rig trips when the head tilts by this angle.",
    )
    reaction: Movement = Field(
        0.015,
        gt=0,
        title="Movement of the reaction",
        description="The rig trips when the reaction lifts this far.",
    )
    beam: Movement = Field(
        0.00025,
        gt=0,
        title="Movement of the reference beam",
        description="georig warns when the reference beam has moved this far in a test.",
    )
    disagreement: Share = Field(
        0.05,
        gt=0,
        le=1,
        title="Load cell against jack pressure",
        description="The rig trips when the two measures of the load differ by this share, plus "
        "the sensor offset.",
    )
    leak: Share = Field(
        0.1,
        gt=0,
        le=1,
        title="Loss of load",
        description="A loss of this share of the load, while the head has not moved, means a leak.",
    )
    pumping: Duration = Field(
        60.0,
        gt=0,
        title="Pumping with no effect",
        description="The rig trips when the pump or the valve has worked this long at full flow "
        "with no effect.",
    )
    change: Share = Field(
        0.02,
        gt=0,
        le=0.5,
        title="Clear change of load",
        description="The share of the load that counts as more than noise and ripple.",
    )
    moved: Movement = Field(
        1e-4,
        gt=0,
        title="Clear movement",
        description="The movement that counts as more than the gauges' noise.",
    )
    runaway_within: Duration = Field(
        600.0,
        gt=0,
        title="Time for a runaway",
        description="The time over which movement without more load is measured.",
    )
    leak_within: Duration = Field(
        300.0,
        gt=0,
        title="Time for a loss of load",
        description="The time over which a loss of load, or a rise with the pump off, is measured.",
    )
    disagreement_for: Duration = Field(
        5.0,
        ge=0,
        title="A disagreement must last",
        description="How long the two measures of the load must differ before the rig trips.",
    )
    lasting: Duration = Field(
        2.0,
        gt=0,
        title="A fault must last",
        description="How long a tilt, a fallen load reading or a gauge's fault must last before "
        "georig acts.",
    )
    typing: Duration = Field(
        120.0,
        gt=0,
        title="Time to type a reading",
        description="How long a fault of typed dials must last, since they are read one after "
        "another.",
    )
    headroom: Share = Field(
        0.75,
        gt=0,
        le=1,
        title="Headroom",
        description="The share of the room below the limit that the pump may fill without the "
        "load reading showing it.",
    )
    blind_movement: Movement = Field(
        0.002,
        gt=0,
        title="Movement with no load read",
        description="The movement that is taken to mean the whole load limit until georig has "
        "measured how fast the pump raises the load.",
    )
    no_load: Duration = Field(
        3.0,
        gt=0,
        title="Time with no load reading",
        description="The rig trips after this long without a good load reading.",
    )
    no_gauge: Duration = Field(
        300.0,
        gt=0,
        title="Time with no gauge reading",
        description="The rig trips after this long without a good reading of any gauge.",
    )
    backwards: Movement = Field(
        0.001,
        gt=0,
        title="Movement backwards",
        description="A gauge that reads this far below zero under load is taken to count the "
        "wrong way.",
    )
    travel_left: Movement = Field(
        0.001,
        ge=0,
        title="Least travel left",
        description="The rig trips when a gauge has only this much travel left.",
    )
    travel_warning: Movement = Field(
        0.005,
        ge=0,
        title="Warn at this travel left",
        description="georig warns when a gauge has only this much travel left.",
    )
    typed_movement: Movement = Field(
        0.003,
        gt=0,
        title="Query a typed movement of",
        description="A typed dial reading that is further than this from the last is asked about.",
    )
    typed_load: Share = Field(
        0.25,
        gt=0,
        title="Query a typed load change of",
        description="A typed load that has changed by this share of the limit, and is off its "
        "target, is asked about.",
    )
    hold_survives: Share = Field(
        0.1,
        ge=0,
        le=1,
        title="Loss of load that a hold survives",
        description="A hold starts again if its load has changed by more than this during a trip "
        "or a crash.",
    )
    past_peak: Share = Field(
        0.1,
        gt=0,
        le=1,
        title="Fall past the peak",
        description="A step at a constant speed ends this far below its highest load.",
    )
    pulsation: Share = Field(
        0.2,
        ge=0,
        le=0.5,
        title="Pulsation",
        description="The size of the pulses in the load that is allowed for while the pump runs.",
    )
    full_pumping: Duration = Field(
        30.0,
        gt=0,
        title="Least time to pump to capacity",
        description="Lower this if your pump can reach the jack's capacity sooner.",
    )
    offset_after: Duration = Field(
        60.0,
        ge=0,
        title="Time with the valve open at zero",
        description="After the valve has been wide open this long, a small reading is an offset "
        "and the unloading ends.",
    )
    hand_tolerances: float = Field(
        2.5,
        ge=1,
        le=10,
        title="Tolerances allowed by hand",
        description="Under hand control, the load is on its target within this many times the "
        "jack's tolerance.",
    )
    on_target_for: Duration = Field(
        5.0,
        ge=0,
        title="Steady on the target for",
        description="Under hand control, a hold begins once the load has been steady on its "
        "target for this long.",
    )
    off_target_for: Duration = Field(
        45.0,
        gt=0,
        title="Steady off the target for",
        description="Under hand control, a load that is steady elsewhere for this long is taken "
        "as the step.",
    )


class JackTolerances(Section):
    """How far sound sensors may disagree."""

    movement: Movement = Field(
        3e-4,
        gt=0,
        title="Movement",
        description="Dials that differ by less than this are never doubted.",
    )
    dial_spread: Share = Field(
        0.27,
        gt=0,
        le=0.9,
        title="Dial spread",
        description="How far one of two or three dials may differ from the others, as a share of "
        "their mean.",
    )


class ProgrammeSection(Section):
    procedure: str = Field(
        "",
        max_length=260,
        title="Procedure",
        description="A shipped procedure, or your own .toml file relative to the rig file.",
    )
    control: Control | None = Field(
        None,
        title="Control of the load",
        description="Whether georig or the operator works the pump, which is automatic if the "
        "rig has one.",
    )
    hold: Duration | None = Field(
        None, ge=0, title="Hold at each step", description="Replaces the procedure's default hold."
    )


class JackSettings(RigSettings):
    """The rig file of a load test.

    Tables are optional for imports; the kind checks a live test's.
    """

    LEAST_IMPORTED_LOAD: ClassVar[float] = 2e3
    CAN_BE_LOCKED: ClassVar[bool] = True  # by a nut, so that it stays still as the load changes

    jack: JackSection = Field(
        JackSection(),
        title="Jack",
        description="The hydraulic jack, and how closely its load is kept.",
    )
    gauges: GaugeSection = Field(
        GaugeSection(),
        title="Gauges at the head",
        description="The gauges that measure the head's movement.",
    )
    limits: Annotated[LimitSection, LIMITS] = LimitSection()
    cross_checks: Annotated[JackTolerances, CROSS_CHECKS] = JackTolerances()
    programme: Annotated[ProgrammeSection, PROGRAMME] = ProgrammeSection()

    @property
    def movement(self) -> str:
        """The name of the gauges' mean, with which each gauge's name also begins."""
        return "movement"

    @property
    def is_imported(self) -> bool:
        return not self.jack.capacity

    @property
    def least_load(self) -> float:
        """The least load that is expected to move the specimen."""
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
        """The smallest change from `load` that is more than noise and ripple."""
        return self.limits.change * abs(load) + 2 * self.jack.unloaded

    def serious_loss(self, load: float) -> float:
        """The fall from `load` that indicates a leak."""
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
        """The gauges within the specimen, which a kind adds to `known_channels`."""
        own = {LOAD, JACK_PRESSURE, *self.movement_gauges()}
        return [name for name in self.known_channels() if name not in own]

    def steadiness(self) -> dict[str, float]:
        """How far each channel may drift while it is zeroed."""
        loads = {name: 2 * self.jack.band(0.0) / f for name, f in self.load_measures().items()}
        if JACK_PRESSURE in loads:  # the coarser sensor, as a rule
            loads[JACK_PRESSURE] *= 2
        return loads | dict.fromkeys(self.movement_gauges(), self.gauges.steady)

    def known_channels(self) -> dict[str, Quantity]:
        """The channels that are zeroed at the start, each with the quantity that it must have."""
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
