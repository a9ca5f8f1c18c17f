"""The settings models of a nailed wall's case file."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from analysis.nail.facing import Facing
from analysis.nail.wall import NailRow, Wall, WallLayer
from daq.errors import InputError
from daq.fields import Between, ChoiceLabels, InUnits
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
from rig.core.settings import KIND
from rig.core.soil_settings import EARTH_PRESSURE, LAYER_NAME, LAYER_THICKNESS, WATER_DEPTH
from rig.kinds.nail.design.settings import FACING, NAIL, FacingSection, NailSection, NailSoilSection

_MM2_M = Unit("mm²/m", 1e-6)
STEEL = define("steel area in a width", "m", _MM2_M, Unit("cm²/m", 1e-4), Unit("in²/ft", INCH / 12))

_MODELS = ChoiceLabels(
    {"limit-equilibrium": Text("Limit equilibrium"), "staged": Text("Staged finite elements")}
)
_SOIL_MODELS = ChoiceLabels(
    {"hardening": Text("Hardening soil"), "mohr-coulomb": Text("Mohr-Coulomb, with one modulus")}
)

Depth = Annotated[Length, Field(gt=0, le=100)]
Steel = Annotated[float, InUnits(STEEL), Field(gt=0, le=0.05)]


class WallLayerSection(NailSoilSection):
    name: Annotated[str, LAYER_NAME] = Field("", max_length=60)
    thickness: Annotated[Depth, LAYER_THICKNESS]
    modulus: Pressure | None = Field(
        None,
        ge=1e5,
        le=2e11,
        title="Modulus",
        description="For the finite elements: E50, the secant modulus of a drained triaxial test "
        "confined at 100 kPa.",
    )
    earth_pressure: Annotated[float | None, EARTH_PRESSURE] = Field(None, gt=0, le=10)
    unloading_modulus: Pressure | None = Field(
        None,
        ge=1e5,
        le=1e12,
        title="Unloading modulus",
        description="The modulus for unloading and reloading, which is three times the modulus "
        "unless given.",
    )
    stiffness_exponent: float = Field(
        WallLayer.stiffness_exponent,
        ge=0,
        le=1,
        title="Power of stress in the moduli",
        description="The power m by which both moduli grow with the stress.",
    )

    def layer(self) -> WallLayer:
        return WallLayer(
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
    depth: Depth = Field(title="Depth", description="The depth of the row's heads below the crest.")
    length: Depth = Field(title="Length", description="The whole length of each nail.")
    pretensioned: bool | None = Field(
        None,
        title="Pretensioned",
        description="Whether the row is pretensioned, as it is if you give its pretension.",
    )
    pretension: Force | None = Field(
        None,
        gt=0,
        title="Pretension",
        description="The lock-off load of one nail, which is designed unless given.",
    )

    def build(self) -> NailRow:
        tensioned = bool(self.pretension) if self.pretensioned is None else self.pretensioned
        return NailRow(self.depth, self.length, tensioned, (self.pretension or 0.0) * tensioned)


class WallFacingSection(FacingSection):
    thickness: Movement | None = Field(
        None,
        ge=0.01,
        le=2,
        title="Thickness",
        description="The thickness of the facing, which is sized unless given.",
    )
    steel_at_heads: Steel | None = Field(
        None,
        title="Steel at the nail heads",
        description="The steel in a width of facing at the heads, if it differs from that "
        "between the nails.",
    )
    steel_between: Steel | None = Field(
        None,
        title="Steel between the nails",
        description="The steel in a width of facing at mid-span, such as 140 mm2/m.",
    )
    steel_strength: Pressure = Field(
        Facing.steel_strength,
        ge=1e7,
        le=3e9,
        title="Strength of the steel",
        description="The yield strength of the facing's steel.",
    )
    permanent: bool = Field(
        Facing.permanent,
        title="Permanent facing",
        description="Whether the facing is checked as permanent rather than temporary.",
    )
    unit_weight: UnitWeight = Field(
        Facing.unit_weight,
        ge=0,
        le=1e5,
        title="Unit weight",
        description="The unit weight of the facing.",
    )
    modulus: Pressure = Field(
        Facing.modulus,
        ge=1e8,
        le=3e11,
        title="Modulus",
        description="Young's modulus of the facing.",
    )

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
    stages: list[Depth] = Field(
        min_length=1,
        max_length=50,
        title="Depth dug to at each stage",
        description="The depth of the floor after each stage, from the first to the last.",
    )
    surcharge: Pressure = Field(
        0.0,
        ge=0,
        le=1e7,
        title="Surcharge",
        description="The pressure on all the ground behind the crest.",
    )
    batter: Annotated[Angle, Between(0, math.radians(60), "0 to 60 deg")] = Field(
        0.0, title="Batter, from the vertical", description="The face's lean from the vertical."
    )
    backslope: Annotated[Angle, Between(0, math.radians(45), "0 to 45 deg")] = Field(
        0.0,
        title="Slope behind the crest",
        description="The rise of the ground behind the crest, which is made of the first layer.",
    )
    backslope_length: Length | None = Field(
        None,
        gt=0,
        le=1000,
        title="Length of that slope",
        description="How far behind the crest the ground becomes level, if it does.",
    )
    water_depth: Annotated[Length | None, WATER_DEPTH] = Field(None, ge=0, le=1000)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.backslope >= math.pi / 2 - self.batter - 1e-6:
            raise InputError(Text("must be flatter than the face"), subject="backslope")
        return self


class StagedSection(Section):
    """The settings that only the finite-element model needs."""

    soil_model: Annotated[Literal["hardening", "mohr-coulomb"], _SOIL_MODELS] = Field(
        "hardening",
        title="Soil model",
        description="Mohr-Coulomb takes one Young's modulus at every depth, and serves for "
        "comparing with other programs.",
    )
    open_share: Share = Field(
        1.0,
        ge=0,
        le=1,
        title="Load released before nailing",
        description="How much of a lift's load is released before its nails and facing are in.",
    )
    least_cohesion: Pressure = Field(
        0.0,
        ge=0,
        le=1e6,
        title="Least cohesion",
        description="Every layer is given at least this cohesion, without which an open lift "
        "cannot stand.",
    )
    depth: Length | None = Field(
        None,
        gt=0,
        le=2000,
        title="Depth of the mesh",
        description="Where the mesh ends, usually at four times the cut's depth, or twice with "
        "Mohr-Coulomb.",
    )
    refinement: int = Field(
        1,
        ge=1,
        le=3,
        title="Refinement of the mesh",
        description="2 halves every element, and takes several times as long.",
    )


class WallCase(Section):
    kind: Annotated[Literal["nail"], KIND]
    model: Annotated[Literal["limit-equilibrium", "staged"], _MODELS] = Field(
        "limit-equilibrium",
        title="Model",
        description="Limit equilibrium gives the factor of safety, and finite elements the "
        "movements.",
    )
    caveat: str = Field(
        "",
        max_length=500,
        title="Remark on every result",
        description="Words to show with every result.",
    )
    wall: WallSection = Field(
        title="Wall", description="The cut, its stages and the ground behind it."
    )
    layers: list[WallLayerSection] = Field(
        min_length=1,
        max_length=50,
        title="Layers of the ground model",
        description="The layers from the crest down, of which the last goes on downward.",
    )
    rows: list[RowSection] = Field(
        default_factory=list,
        max_length=50,
        title="Rows of nails",
        description="The rows of nails, from the top down.",
    )
    nail: Annotated[NailSection, NAIL]
    facing: Annotated[WallFacingSection, FACING]
    staged: StagedSection = Field(
        StagedSection(),
        title="For the finite elements",
        description="What only the staged model needs.",
    )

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
