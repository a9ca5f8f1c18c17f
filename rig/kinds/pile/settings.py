"""The settings models of a pile rig's file. The pile and its ground are as in a case file."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, ClassVar, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    PrivateAttr,
    model_validator,
)

from analysis.pile.capacity import PileGeometry
from analysis.pile.capacity.limits import LARGE_FROM
from daq.errors import InputError, suggest
from daq.messages import Text
from daq.quantities import MOVEMENT, STRAIN, Quantity
from daq.schema import json_schema
from daq.settings import Force, Movement, Section
from rig.kinds.pile.direction import DIRECTION, movement_series, stated_direction
from rig.kinds.pile.ground import PileGround
from rig.kinds.pile.instrumented.settings import MAX_LEVELS, StrainLevel, StrainSection, Telltale
from rig.kinds.pile.interpretation.labels import CODE_NAMES, METHODS, methods_for
from rig.kinds.pile.section import PILE, PartialPileSection
from rig.loadtest.acceptance.specification import ACCEPTANCE, AcceptanceEntries, Specification
from rig.loadtest.schedule import DIRECTION_LABELS, Direction
from rig.loadtest.settings import MAX_FORCE, PROGRAMME, JackSettings, ProgrammeSection

LOADS = ("test_load", "design_load", "working_load")


class PileProgramme(ProgrammeSection):
    test_load: Force | None = Field(
        None,
        gt=0,
        le=MAX_FORCE,
        title="Test load",
        description="The largest load of the test, for procedures and limits that name test_load.",
    )
    design_load: Force | None = Field(
        None,
        gt=0,
        le=MAX_FORCE,
        title="Design load",
        description="The pile's design load, for procedures and limits that name design_load.",
    )
    working_load: Force | None = Field(
        None,
        gt=0,
        le=MAX_FORCE,
        title="Working load",
        description="The pile's working load, for procedures and limits that name working_load.",
    )


def _subset_validator(known: Collection[str]) -> BeforeValidator:
    """A validator that accepts a list of names, a comma-separated text, or "all"."""

    def names(written: Any) -> list[str]:
        parts = written if isinstance(written, list) else str(written).split(",")
        chosen = [str(part).strip().lower() for part in parts]
        if "all" in chosen:
            return list(known)
        spelt = {name.replace("-", "_"): name for name in known}
        for name in chosen:
            if name.replace("-", "_") not in spelt:
                raise InputError(
                    Text('there is no "{name}"; {hint}', name=name, hint=suggest(name, known))
                )
        return list(dict.fromkeys(spelt[name.replace("-", "_")] for name in chosen))

    return BeforeValidator(names)


class InterpretationSection(Section):
    stated_settlement: Movement = Field(
        0.025,
        gt=0,
        le=2,
        title="Stated settlement",
        description="The settlement that counts as failure.",
    )
    forecast_at: Movement | None = Field(
        None,
        gt=0,
        le=2,
        title="Forecast at",
        description="A settlement at which to forecast the load.",
    )
    fit_from: Force | None = Field(
        None,
        ge=0,
        title="Fit from",
        description="The least load that the fitted criteria use, in place of the automatic "
        "choice.",
    )
    criteria: Annotated[list[str] | None, _subset_validator(METHODS)] = Field(
        None,
        title="Criteria",
        description="The failure criteria to show, such as davisson, de_beer, or all.",
    )
    codes: Annotated[list[str] | None, _subset_validator(CODE_NAMES)] = Field(
        None, title="Design codes", description="The codes by which the allowable load is given."
    )

    def chosen_criteria(self, pile: PileGeometry) -> list[str]:
        if self.criteria is not None:
            return [name for name in self.criteria if name in methods_for(pile)]
        if pile.tension:
            return ["tension_offset", "stated_settlement", "chin_kondner", "davisson"]
        large = ["davisson_large_diameter"] if (pile.diameter or 0.0) > LARGE_FROM else []
        return ["davisson", *large, "tenth_of_diameter", "stated_settlement", "chin_kondner"]


def _with_ground_keys(schema: dict[str, Any]) -> None:
    """Adds the schema of `PileGround`'s keys, all of which are optional in a rig file."""
    ground = json_schema(PileGround)["properties"]
    schema["properties"] |= {key: described for key, described in ground.items() if key != "pile"}


class PileSettings(JackSettings):
    model_config = ConfigDict(json_schema_extra=_with_ground_keys)

    LEAST_IMPORTED_LOAD: ClassVar[float] = 20e3
    CAN_BE_LOCKED: ClassVar[bool] = False

    direction: Annotated[Direction, DIRECTION_LABELS, DIRECTION] = "compression"
    pile: Annotated[PartialPileSection, PILE] = PartialPileSection()
    programme: Annotated[PileProgramme, PROGRAMME] = PileProgramme()
    interpretation: InterpretationSection = Field(
        InterpretationSection(),
        title="Interpretation",
        description="The criteria and codes by which the curve is read.",
    )
    acceptance: Annotated[AcceptanceEntries, ACCEPTANCE] = Field(default_factory=list)
    strain: StrainSection = Field(
        StrainSection(), title="Strain to load", description="How strain in the pile becomes load."
    )
    strain_levels: list[StrainLevel] = Field(
        default_factory=list,
        max_length=MAX_LEVELS,
        title="Levels of strain gauges",
        description="The levels of strain gauges within the pile, from the top down.",
    )
    telltales: list[Telltale] = Field(
        default_factory=list,
        max_length=MAX_LEVELS,
        title="Telltales",
        description="The telltale rods within the pile, from the top down.",
    )

    # `PileGround` declares these, and checks them together.
    model: Any = None
    max_settlement: Any = None
    water_depth: Any = None
    layers: Any = None
    base: Any = None
    interface: Any = None
    _ground: PileGround | None = PrivateAttr(None)

    @property
    def in_tension(self) -> bool:
        return self.direction == "tension"

    @property
    def movement(self) -> str:
        return movement_series(self.in_tension)

    @cached_property
    def head_gauges(self) -> list[str]:
        """The head's movement channels. In tension they may still be named for settlement."""
        return self.numbered(self.movement) or self.numbered("settlement")

    @property
    def geometry(self) -> PileGeometry:
        return replace(self.pile.geometry, tension=self.in_tension)

    @property
    def ground(self) -> PileGround | None:
        """The pile and its ground for a prediction, which exists only for compression."""
        return None if self.in_tension else self._ground

    @property
    def gauge_spacing(self) -> float | None:
        return self.gauges.spacing or self.pile.across

    @property
    def loads(self) -> dict[str, float | None]:
        """The named loads that a procedure or an acceptance limit may refer to."""
        return {name: getattr(self.programme, name) for name in LOADS}

    @property
    def specification(self) -> Specification:
        pile = self.pile.geometry
        return Specification(self.acceptance, self.loads, pile.diameter, pile.compliance)

    def known_channels(self) -> dict[str, Quantity]:
        embedded = {name: STRAIN for level in self.strain_levels for name in level.channels}
        embedded |= {telltale.channel: MOVEMENT for telltale in self.telltales}
        return super().known_channels() | {n: q for n, q in embedded.items() if n in self.channels}

    @model_validator(mode="before")
    @classmethod
    def _with_direction(cls, data: Any) -> Any:
        direction = isinstance(data, dict) and stated_direction(data)
        return data | {"direction": direction} if direction else data

    @model_validator(mode="wrap")
    @classmethod
    def _with_ground(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        settings = handler(data)
        if isinstance(data, dict) and (data.keys() & PileGround.model_fields.keys()) - {"pile"}:
            keys = data.keys() & PileGround.model_fields.keys()
            settings._ground = PileGround.model_validate({key: data[key] for key in keys})
        return settings

    @model_validator(mode="after")
    def _check_acceptance(self) -> Self:
        self.specification.check()
        for number, entry in enumerate(self.acceptance, 1):
            if entry.max_uplift and not self.in_tension:
                raise InputError(
                    Text('needs direction = "tension"'), key=f"acceptance.{number}.max_uplift"
                )
        return self

    @model_validator(mode="after")
    def _check_gauges(self) -> Self:
        if self.in_tension and self.numbered("uplift") and (others := self.numbered("settlement")):
            raise InputError(
                Text("name every gauge on the head uplift_N"), key=f"channels.{others[0]}"
            )
        return self

    @model_validator(mode="after")
    def _check_embedded(self) -> Self:
        places = {
            "strain_levels": [(level.depth, level.channels) for level in self.strain_levels],
            "telltales": [(telltale.depth, [telltale.channel]) for telltale in self.telltales],
        }
        for table, entries in places.items():
            above = 0.0
            for number, (depth, names) in enumerate(entries, 1):
                if not above < depth <= (self.pile.length or math.inf):
                    raise InputError(
                        Text("must be below the one before, and within the pile"),
                        key=f"{table}.{number}.depth",
                    )
                above = depth
                for name in set(names) - self.channels.keys():
                    hint = suggest(name, self.channels)
                    raise InputError(
                        Text("there is no channel {name}; {hint}", name=name, hint=hint),
                        key=f"{table}.{number}",
                    )
        return self

    @model_validator(mode="after")
    def _check_strain(self) -> Self:
        if not (levels := self.strain_levels):
            return self
        if not self.pile.outline:
            raise InputError(Text("need the pile's size, for its perimeter"), key="strain_levels")
        has_own = any(level.axial_stiffness for level in levels)
        if not self.pile.stiffness and (has_own or self.strain.method == "constant"):
            raise InputError(Text("need the pile's modulus or EA"), key="strain_levels")
        if max(self.strain.levels) > len(levels):
            raise InputError(
                Text("are counted from the top, 1 to {count}", count=len(levels)),
                key="strain.levels",
            )
        return self
