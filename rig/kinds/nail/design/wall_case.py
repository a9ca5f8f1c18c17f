"""The case file of a nailed wall."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.nail.facing import Facing
from analysis.nail.wall import Layer, Row, Wall
from daq.errors import InputError
from daq.fields import InUnits
from daq.messages import Text
from daq.quantities import INCH, Unit, define
from daq.settings import (
    Angle,
    Force,
    Length,
    Movement,
    Pressure,
    Section,
    Share,
    UnitWeight,
)
from rig.kinds.nail.design.tables import FacingSection, NailSection, SoilSection

_MM2_M = Unit("mm²/m", 1e-6)
STEEL = define("steel area in a width", "m", _MM2_M, Unit("cm²/m", 1e-4), Unit("in²/ft", INCH / 12))

Depth = Annotated[Length, Field(gt=0, le=100)]
Steel = Annotated[float, InUnits(STEEL), Field(gt=0, le=0.05)]


class LayerSection(SoilSection):
    name: str = Field("", max_length=60)
    thickness: Depth
    modulus: Pressure | None = Field(None, ge=1e5, le=2e11)
    earth_pressure: float | None = Field(None, gt=0, le=10)
    unloading_modulus: Pressure | None = Field(None, ge=1e5, le=1e12)
    stiffness_exponent: float = Field(Layer.stiffness_exponent, ge=0, le=1)

    def layer(self) -> Layer:
        return Layer(
            self.thickness,
            self.unit_weight,
            self.build(),
            self.modulus or math.nan,
            self.earth_pressure,
            self.unloading_modulus,
            self.stiffness_exponent,
        )

    @model_validator(mode="after")
    def _check_moduli(self) -> Self:
        if self.modulus and self.unloading_modulus and self.unloading_modulus < 2 * self.modulus:
            raise InputError(
                Text("must be at least twice the modulus"), subject="unloading_modulus"
            )
        return self


class RowSection(Section):
    depth: Depth
    length: Depth
    pretensioned: bool | None = None  # unless given, true where a force is stated
    pretension: Force | None = Field(None, gt=0)  # of one nail; designed unless given

    def build(self) -> Row:
        tensioned = bool(self.pretension) if self.pretensioned is None else self.pretensioned
        return Row(self.depth, self.length, tensioned, (self.pretension or 0.0) * tensioned)


class WallFacingSection(FacingSection):
    thickness: Movement | None = Field(None, ge=0.01, le=2)
    steel_at_heads: Steel | None = None
    steel_between: Steel | None = None
    steel_strength: Pressure = Field(Facing.steel_strength, ge=1e7, le=3e9)
    permanent: bool = Facing.permanent
    unit_weight: UnitWeight = Field(Facing.unit_weight, ge=0, le=1e5)
    modulus: Pressure = Field(Facing.modulus, ge=1e8, le=3e11)

    def build(self) -> Facing:
        keys = dict(self)
        at_heads, between = keys.pop("steel_at_heads"), keys.pop("steel_between")
        return Facing(**keys, steel=between and between + (at_heads or between))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.steel_at_heads and not self.steel_between:
            raise InputError(Text("steel_at_heads needs steel_between too"))
        if self.steel_between and not self.thickness:
            raise InputError(Text("steel_between needs thickness too"))
        return self


class WallSection(Section):
    stages: list[Depth] = Field(min_length=1, max_length=50)  # the depth dug to at each
    surcharge: Pressure = Field(0.0, ge=0, le=1e7)
    batter: Angle = 0.0
    backslope: Angle = 0.0
    backslope_length: Length | None = Field(None, gt=0, le=1000)
    water_depth: Length | None = Field(None, ge=0, le=1000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.batter <= math.radians(60):
            raise InputError(Text("must be from 0 to 60 deg"), subject="batter")
        if not 0 <= self.backslope <= math.radians(45):
            raise InputError(Text("must be from 0 to 45 deg"), subject="backslope")
        if self.backslope >= math.pi / 2 - self.batter - 1e-6:
            raise InputError(Text("must be flatter than the face"), subject="backslope")
        return self


class StagedSection(Section):
    """What only the finite elements need."""

    soil_model: Literal["hardening", "mohr-coulomb"] = "hardening"
    open_share: Share = Field(1.0, ge=0, le=1)
    least_cohesion: Pressure = Field(0.0, ge=0, le=1e6)
    depth: Length | None = Field(None, gt=0, le=2000)
    refinement: int = Field(1, ge=1, le=3)


class WallCase(Section):
    kind: Literal["nail"]
    model: Literal["limit-equilibrium", "staged"] = "limit-equilibrium"
    caveat: str = Field("", max_length=500)  # shown with every result
    wall: WallSection
    layers: list[LayerSection] = Field(min_length=1, max_length=50)
    rows: list[RowSection] = Field(default_factory=list, max_length=50)
    nail: NailSection
    facing: WallFacingSection
    staged: StagedSection = StagedSection()

    def build(self) -> Wall:
        wall = self.wall
        return Wall(
            tuple(layer.layer() for layer in self.layers),
            tuple(row.build() for row in self.rows),
            self.nail.build(),
            self.nail.spacing,
            self.facing.build(),
            wall.surcharge,
            wall.batter,
            wall.backslope,
            wall.backslope_length or math.inf,
            math.inf if wall.water_depth is None else wall.water_depth,
        )

    @property
    def mesh_depth(self) -> float:
        usual = 4 if self.staged.soil_model == "hardening" else 2  # in depths of the cut
        return self.staged.depth or usual * self.wall.stages[-1]

    def warnings(self) -> list[Text]:
        return self.nail.warnings() + [Text("{words}", words=self.caveat)] * bool(self.caveat)

    @model_validator(mode="after")
    def _check(self) -> Self:
        stages, depths = self.wall.stages, [row.depth for row in self.rows]
        if stages != sorted(set(stages)):
            raise InputError(Text("each must be deeper than the one before"), key="wall.stages")
        if depths != sorted(depths) or max(depths, default=0.0) >= stages[-1]:
            raise InputError(
                Text("must be in order of depth, and above the last stage"), key="rows"
            )
        if sum(layer.thickness for layer in self.layers) < stages[-1] * (1 - 1e-9):
            raise InputError(Text("they end above the last stage"), key="layers")
        for number, row in enumerate(self.rows, 1):
            if (row.pretension or 0) > self.nail.build().yield_load:
                raise InputError(
                    Text("is more than the bar's yield load"), key=f"rows.{number}.pretension"
                )
        if self.model == "staged":
            self._check_for_elements()
        return self

    def _check_for_elements(self) -> None:
        for number, layer in enumerate(self.layers, 1):
            if layer.modulus is None:
                raise InputError(
                    Text("is missing; the staged model needs it"), key=f"layers.{number}.modulus"
                )
        if self.rows and self.facing.thickness is None:
            raise InputError(Text("is missing; the staged model needs it"), key="facing.thickness")
        if self.wall.backslope:
            raise InputError(Text("the staged model takes level ground only"), key="wall.backslope")
        dry_to = self.staged.depth or 2 * self.wall.stages[-1]
        if self.wall.water_depth is not None and self.wall.water_depth < dry_to:
            raise InputError(Text("the staged model takes dry ground only"), key="wall.water_depth")
        ends = (row.depth + row.length * math.sin(self.nail.inclination) for row in self.rows)
        if self.mesh_depth <= 1.01 * max([self.wall.stages[-1], *ends]):
            raise InputError(
                Text("the mesh must reach below the floor and every nail"), key="staged.depth"
            )
