"""The settings models of a pile and its ground, and the head curve that they predict."""

import math
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from analysis.pile import correlations
from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import Base, HeadCurve, Interface, Layer, PileModel
from daq.errors import InputError
from daq.fields import Between, ChoiceLabels, StandaloneLabel
from daq.messages import Amount, Key, Text, either
from daq.quantities import ANGLE, LENGTH, MOVEMENT, NUMBER, PRESSURE
from daq.settings import Angle, Length, Movement, Pressure, Section, Share, UnitWeight
from rig.core.soil_settings import (
    DILATION_ANGLE,
    EARTH_PRESSURE,
    FRICTION_ANGLE,
    LAYER_NAME,
    LAYER_THICKNESS,
    POISSON,
    UNIT_WEIGHT,
    WATER_DEPTH,
)
from rig.kinds.pile.section import PILE, PileSection

if TYPE_CHECKING:
    from analysis.pile.axisymmetric.solution import Solution

MAX_LAYERS = 50
CURVE_POINTS = 161
_MOST_KEPT = 8
# For rock with no stated cohesion. Chosen so that pile 4's base acts as a rigid punch on Eb.
_MODULUS_OVER_COHESION = 125.0

_solved: dict[tuple[PileModel, float], "Solution"] = {}
_solving = threading.Lock()

SptCount = Annotated[float, Field(ge=0, le=2000, strict=True)]
Poisson = Annotated[float, Field(ge=0, le=0.5, strict=True)]


Modulus = Annotated[Pressure, Between(1e4, 2e11, "10 kPa to 200 GPa")]
Strength = Annotated[Pressure, Between(0, 5e7, "0 to 50 MPa")]
_CONTACTS = ChoiceLabels({"solid": Text("solid"), "void": Text("void"), "pad": Text("soft pad")})
_MODELS = ChoiceLabels(
    {"load-transfer": Text("Load transfer"), "axisymmetric": Text("Finite elements")}
)
_MOST_DILATION = Amount(math.radians(30), ANGLE, "30 deg")

_SPT_N = Field(
    title="SPT N",
    description="The blow count, from which the strength or the modulus is estimated where "
    "it is not given.",
)


class PileLayerSection(Section):
    name: Annotated[str, LAYER_NAME] = ""
    thickness: Annotated[Length, Between(1e-3, 1e3, "1 mm to 1000 m"), LAYER_THICKNESS]
    unit_weight: Annotated[UnitWeight, Between(1e3, 5e4, "1 to 50 kN/m3"), UNIT_WEIGHT]
    modulus: Modulus = Field(title="Modulus", description="Young's modulus of the layer.")
    poisson: Annotated[Poisson, POISSON] = 0.3
    friction_angle: Annotated[Angle, Between(0, math.radians(55), "0 to 55 deg"), FRICTION_ANGLE]
    dilation_angle: Annotated[Angle, DILATION_ANGLE] = 0.0
    cohesion: Strength | None = Field(
        None,
        title="Cohesion",
        description="The ground's own cohesion, which is also the adhesion unless that is given.",
    )
    adhesion: Strength | None = Field(
        None,
        title="Adhesion",
        description="The adhesion c on the shaft, which otherwise comes from the cohesion or SPT "
        "N.",
    )
    spt_n: Annotated[SptCount | None, _SPT_N] = None
    earth_pressure: Annotated[
        Annotated[float, Field(gt=0, le=10, strict=True)] | None, EARTH_PRESSURE
    ] = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not 0 <= self.dilation_angle <= min(self.friction_angle, _MOST_DILATION.value):
            high = either([Key("friction_angle"), _MOST_DILATION])
            reason = Text("must be from {low} to {high}", low=0, high=high)
            raise InputError(reason, subject="dilation_angle")
        if self.stated_adhesion is None and self.spt_n is None:
            raise InputError(
                Text("give cohesion, or adhesion, or spt_n to estimate the adhesion from")
            )
        return self

    @property
    def stated_adhesion(self) -> float | None:
        return self.cohesion if self.adhesion is None else self.adhesion

    def build(self) -> Layer:
        estimate = correlations.adhesion(self.spt_n or 0)
        adhesion = estimate if self.stated_adhesion is None else self.stated_adhesion
        assumed = max(self.modulus / _MODULUS_OVER_COHESION, adhesion)
        return Layer(
            self.thickness,
            self.unit_weight,
            self.modulus,
            self.poisson,
            self.friction_angle,
            self.dilation_angle,
            adhesion,
            self.earth_pressure,
            assumed if self.cohesion is None else self.cohesion,
        )


class BaseSection(Section):
    contact: Annotated[Literal["solid", "void", "pad"], _CONTACTS] = Field(
        "solid",
        title="Contact",
        description="Whether the toe bears on the ground, over a void or on a soft pad.",
    )
    modulus: Annotated[Modulus | None, StandaloneLabel(Text("Base modulus Eb"))] = Field(
        None,
        title="Modulus",
        description="The modulus Eb of the ground under the toe, which otherwise comes from SPT N.",
    )
    spt_n: Annotated[SptCount | None, _SPT_N] = None
    pad_thickness: Annotated[Movement, Between(1e-3, 2, "1 mm to 2 m")] = Field(
        Base.pad_thickness,
        title="Thickness of the pad",
        description="The thickness of a soft pad under the toe.",
    )
    pad_modulus: Annotated[Pressure, Between(1e3, 2e11, "1 kPa to 200 GPa")] = Field(
        Base.pad_modulus,
        title="Modulus of the pad",
        description="The modulus of a soft pad under the toe.",
    )
    bearing_limit: Annotated[Pressure, Between(1e3, 1e9, "1 kPa to 1000 MPa")] | None = Field(
        None,
        title="Bearing limit",
        description="The pressure at which the toe plunges, in the load-transfer model.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.contact == "solid" and self.modulus is None and self.spt_n is None:
            raise InputError(Text("give {key}, or spt_n to estimate it from", key=Key("modulus")))
        return self

    def build(self, ground_modulus: float) -> Base:
        estimate = ground_modulus if self.spt_n is None else correlations.base_modulus(self.spt_n)
        return Base(
            self.modulus or estimate,
            self.contact,
            self.pad_thickness,
            self.pad_modulus,
            self.bearing_limit or math.inf,
        )


class InterfaceSection(Section):
    peak_slip: Annotated[Movement, Between(1e-6, 0.05, "0.001 mm to 50 mm")] = Field(
        Interface.peak_slip,
        title="Slip at the peak",
        description="The slip at which the shaft reaches its peak resistance.",
    )
    final_slip: Movement = Field(
        Interface.final_slip,
        title="Slip at the residual",
        description="The slip at which the adhesion has fallen to its residual.",
    )
    residual_adhesion: Annotated[Share, Between(0, 1, "0 to 100 %")] = Field(
        Interface.residual_adhesion,
        title="Residual adhesion",
        description="The share of the adhesion that is left after the final slip.",
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.peak_slip < self.final_slip <= 1:
            raise InputError(
                Text("must be more than peak_slip, and at most 1 m"), subject="final_slip"
            )
        return self


class PileGround(Section):
    """The keys that a prediction needs. A case file or a rig file adds its own."""

    model: Annotated[Literal["load-transfer", "axisymmetric"], _MODELS] = Field(
        "load-transfer", title="Model", description="The method by which the curve is predicted."
    )
    max_settlement: Annotated[Movement, Between(1e-5, 2, "0.01 mm to 2 m")] = Field(
        0.04,
        title="Largest settlement",
        description="The settlement at which the predicted curve ends.",
    )
    water_depth: Annotated[
        Annotated[Length, Between(0, 1e3, "0 to 1000 m")] | None, WATER_DEPTH
    ] = None
    pile: Annotated[PileSection, PILE]
    layers: Annotated[list[PileLayerSection], Field(min_length=1, max_length=MAX_LAYERS)] = Field(
        title="Layers of the ground model",
        description="The layers from the surface down, at least to the toe.",
    )
    base: BaseSection = Field(title="Under the toe", description="The ground under the pile's toe.")
    interface: InterfaceSection = Field(
        InterfaceSection(),
        title="Shaft interface",
        description="How the shaft's resistance rises and falls with slip.",
    )

    @model_validator(mode="after")
    def _check_ground(self) -> Self:
        depth = sum(layer.thickness for layer in self.layers)
        if depth < self.pile.length * (1 - 1e-9):
            end, toe = (Amount(each, LENGTH, f"{each:g} m") for each in (depth, self.pile.length))
            raise InputError(
                Text("they end at {end}, above the toe at {toe}", end=end, toe=toe), key="layers"
            )
        return self

    def build(self) -> PileModel:
        pile, layers = self.pile.build(), tuple(layer.build() for layer in self.layers)
        interface = Interface(**dict(self.interface))
        water_depth = math.inf if self.water_depth is None else self.water_depth
        under_toe = PileModel(pile, layers, Base(0.0)).under_toe
        return PileModel(pile, layers, self.base.build(under_toe.modulus), interface, water_depth)

    def predicted_curve(self, progress: Callable[[float], None] = lambda share: None) -> HeadCurve:
        """The head curve up to `max_settlement`, by the chosen model."""
        if solution := self.finite_elements(progress):
            return solution.curve
        return LoadTransfer(self.build()).curve(np.linspace(0, self.max_settlement, CURVE_POINTS))

    def finite_elements(
        self, progress: Callable[[float], None] = lambda share: None
    ) -> "Solution | None":
        """The solution, or None for load transfer. It takes seconds, so the last few are cached."""
        if self.model != "axisymmetric":
            return None
        from analysis.pile.axisymmetric.solution import solve  # slow to import

        key = (self.build(), self.max_settlement)
        with _solving:
            if key not in _solved:
                _solved[key] = solve(*key, progress)
            if len(_solved) > _MOST_KEPT:
                del _solved[next(iter(_solved))]
            return _solved[key]

    def convergence_warnings(self) -> list[Text]:
        """Solves the model, if that has not been done."""
        if not ((solution := self.finite_elements()) and solution.failed_at):
            return []
        at = Amount(solution.failed_at, MOVEMENT)
        return [Text("The model did not converge at {at}, so its curve ends before that.", at=at)]

    def warnings(self) -> list[Text]:
        """Warns of assumed values, keys with no effect, and correlations out of their range."""
        beside = self.layers[: self.build().socket_index + 1]
        used = [
            (layer.name or f"layers.{number}", layer.spt_n, correlations.SHAFT_RANGE)
            for number, layer in enumerate(beside, 1)
            if layer.stated_adhesion is None
        ]
        if self.base.modulus is None and self.base.contact != "void":
            used.append(("base", self.base.spt_n, correlations.BASE_RANGE))
        unused = self.model == "axisymmetric" and self.base.bearing_limit is not None
        said = self.pile.assumptions(self.model)
        said += [Text("This model does not use base.bearing_limit.")] * unused
        said += [
            Text(
                "{where}: no cohesion is stated, so {cohesion} is assumed from the modulus.",
                where=layer.name or f"layers.{number}",
                cohesion=Amount(layer.build().cohesion, PRESSURE),
            )
            for number, layer in enumerate(self.layers, 1)
            if layer.cohesion is None and self.model == "axisymmetric"
        ]
        return said + [
            Text(
                "{where}: N = {count} is outside {low} to {high}, the range of the one site that "
                "the SPT correlation comes from.",
                where=where,
                count=Amount(count, NUMBER),
                low=low,
                high=high,
            )
            for where, count, (low, high) in used
            if count is not None and not low <= count <= high
        ]
