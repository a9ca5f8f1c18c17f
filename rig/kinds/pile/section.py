"""The settings model of the `[pile]` table: the pile's shape, size and stiffness."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from analysis.pile.capacity import PileGeometry
from analysis.pile.cross_section import Outline, h_area, ring_area
from analysis.pile.model import Pile
from daq.errors import MISSING, InputError
from daq.fields import Between, ChoiceLabels, StandaloneLabel
from daq.messages import Amount, Key, Text, joined
from daq.quantities import AREA, AXIAL_STIFFNESS, LENGTH, MOVEMENT, STRESS
from daq.settings import Area, Force, Length, Movement, Pressure, Section
from rig.core.findings import Value

Shape = Literal["round", "square", "rectangular", "pipe", "closed-pipe", "filled-pipe", "h"]

SHAPES: dict[Shape, Text] = {
    "round": Text("round"),
    "square": Text("square"),
    "rectangular": Text("rectangular"),
    "pipe": Text("open-ended pipe"),
    "closed-pipe": Text("closed-ended pipe"),
    "filled-pipe": Text("concrete-filled pipe"),
    "h": Text("H section"),
}
# The sizes that only some shapes have.
_SIZES: dict[Shape, tuple[str, ...]] = {
    "round": (),
    "square": (),
    "rectangular": ("depth",),
    "pipe": ("wall",),
    "closed-pipe": ("wall",),
    "filled-pipe": ("wall", "fill_modulus"),
    "h": ("depth", "wall", "web"),
}
_OTHER_NAMES = {"circular": "round", "rectangle": "rectangular", "open-pipe": "pipe", "h-pile": "h"}


Size = Annotated[Movement, Between(0.01, 15, "10 mm to 15 m")]
PileLength = Annotated[
    Length, Between(0.1, 200, "0.1 m to 200 m"), StandaloneLabel(Text("Pile length"))
]
_MODULI = {"low": Amount(1e8, STRESS, "100 MPa"), "high": Amount(1e12, STRESS, "1000 GPa")}

_LENGTH = Field(
    title="Length", description="The length of the pile, from its head at ground level to its toe."
)
_POISSON = Field(
    title="Poisson's ratio",
    description="Poisson's ratio of the pile, which only the finite elements use.",
)
PILE = Field(title="Pile", description="The pile's shape, size and stiffness.")


def _shape(written: Any) -> Any:
    name = str(written).strip().lower().replace("_", "-").replace(" ", "-")
    return _OTHER_NAMES.get(name, name)


class PartialPileSection(Section):
    """A pile whose keys are all optional. A criterion that needs a missing one reports it."""

    shape: Annotated[Shape, BeforeValidator(_shape), ChoiceLabels(SHAPES)] = Field(
        "round",
        title="Shape",
        description="The shape of the pile's section, which decides the sizes that it needs.",
    )
    diameter: Annotated[Size | None, StandaloneLabel(Text("Pile diameter"))] = Field(
        None, title="Diameter", description="The outside diameter of a round pile or a pipe."
    )
    width: Annotated[Size | None, StandaloneLabel(Text("Pile width"))] = Field(
        None,
        title="Width",
        description="A side of a square or rectangular pile, or the width of an H's flanges.",
    )
    depth: Size | None = Field(
        None,
        title="Depth of the section",
        description="The other side of a rectangular pile, or an H's depth over its flanges.",
    )
    wall: Movement | None = Field(
        None,
        gt=0,
        title="Wall thickness",
        description="The thickness of a pipe's wall, or of an H's flanges.",
    )
    web: Movement | None = Field(
        None,
        gt=0,
        title="Web thickness",
        description="The thickness of an H's web, if it differs from its flanges'.",
    )
    area: Area | None = Field(
        None,
        gt=0,
        title="Area",
        description="The area that has the modulus, in place of the shape's own.",
    )
    length: Annotated[PileLength | None, _LENGTH] = None
    modulus: Annotated[Pressure | None, StandaloneLabel(Text("Pile modulus"))] = Field(
        None,
        gt=0,
        title="Modulus",
        description="Young's modulus of the pile, which for a pipe or an H is the steel's.",
    )
    fill_modulus: Pressure | None = Field(
        None,
        gt=0,
        title="Modulus of the fill",
        description="Young's modulus of the concrete in a filled pipe.",
    )
    axial_stiffness: Force | None = Field(
        None,
        gt=0,
        title="Axial stiffness EA",
        description="The modulus times the area, in place of the modulus.",
    )
    poisson: Annotated[float, _POISSON] = 0.2

    @property
    def is_circular(self) -> bool:
        return self.shape not in ("square", "rectangular", "h")

    @property
    def size_key(self) -> str:
        """The key that holds the pile's size across."""
        return "diameter" if self.is_circular and not self.width else "width"

    @property
    def across(self) -> float | None:
        """The D of the criteria: the diameter, the lesser side, or an H's flange width."""
        if self.shape == "rectangular" and self.width and self.depth:
            return min(self.width, self.depth)
        return self.width or self.diameter

    @property
    def outline(self) -> Outline | None:
        if self.is_circular:
            return Outline.circle(self.across) if self.across else None
        depth = self.width if self.shape == "square" else self.depth
        return Outline.box(self.width, depth) if self.width and depth else None

    @property
    def material_area(self) -> float | None:
        """The area of the material, which for a pipe or an H is the steel."""
        if self.area or "wall" not in _SIZES[self.shape]:
            return self.area or (self.outline.area if self.outline else None)
        if self.shape != "h":
            return ring_area(self.across, self.wall) if self.across and self.wall else None
        if not (self.width and self.depth and self.wall):
            return None
        return h_area(self.width, self.depth, self.wall, self.web or self.wall)

    @property
    def stiffness(self) -> float | None:
        if not (self.modulus and self.material_area):
            return self.axial_stiffness
        core = self.outline.area - self.material_area if self.outline else 0.0
        return self.modulus * self.material_area + (self.fill_modulus or 0.0) * core

    @property
    def geometry(self) -> PileGeometry:
        return PileGeometry(self.across, self.length, self.stiffness, self.outline)

    def values(self) -> list[Value]:
        """What is known of the pile, with what follows from it."""
        outline = self.outline
        sizes = [
            (Text("Diameter") if self.is_circular else Text("Width"), self.width or self.diameter),
            (Text("Depth of the section"), self.depth),
            (Text("Wall thickness"), self.wall),
        ]
        known = [
            *((label, size, MOVEMENT) for label, size in sizes),
            (Text("Length"), self.length, LENGTH),
            (Text("Area of the section"), self.material_area, AREA),
            (Text("Perimeter"), outline and outline.perimeter, LENGTH),
            (Text("Axial stiffness EA"), self.stiffness, AXIAL_STIFFNESS),
        ]
        values = [
            Value(name, Amount(value, unit), part="identity" if place <= len(sizes) else "specimen")
            for place, (name, value, unit) in enumerate(known)
            if value
        ]
        shape = Value(Text("Shape"), SHAPES[self.shape], part="identity")
        return [shape, *values] if self.across else values

    def warnings(self) -> list[Text]:
        # Not an error, since --set can add a width to a file but cannot take its diameter away.
        unused = Text("pile.diameter is not used: the pile's size is its width.")
        return [unused] if self.diameter and self.width else []

    @model_validator(mode="after")
    def _check_section(self) -> Self:
        if self.modulus and self.axial_stiffness:
            raise InputError(Text("give either modulus or axial_stiffness (EA)"))
        self._check_shape()
        self._check_thicknesses()
        return self

    def _check_shape(self) -> None:
        sizes = _SIZES[self.shape]
        for name in ("depth", "wall", "web", "fill_modulus"):
            if getattr(self, name) and name not in sizes:
                fitting = joined(
                    [Text("{shape}", shape=each) for each in _SIZES if name in _SIZES[each]], ", "
                )
                reason = Text(
                    "is not for the shape {shape}, only for {others}",
                    shape=self.shape,
                    others=fitting,
                )
                raise InputError(reason, subject=name)
        if self.width and "shape" not in self.model_fields_set:
            raise InputError(Text("give the shape beside the width: square, rectangular or h"))
        if self.is_circular and self.width and self.diameter:
            raise InputError(
                Text("the shape {shape} has a diameter, and no width beside it", shape=self.shape)
            )
        if not self.is_circular and self.diameter and not self.width:
            raise InputError(
                Text("the shape {shape} has a width, not a diameter", shape=self.shape)
            )
        if self.shape == "rectangular" and bool(self.width) != bool(self.depth):
            raise InputError(Text("the shape rectangular needs both width and depth"))
        if self.modulus and self.across:
            wanted = ["fill_modulus"] if self.area else ["depth", "wall", "fill_modulus"]
            if missing := [name for name in wanted if name in sizes and not getattr(self, name)]:
                keys: Text | Key = Key(missing[0])
                for name in missing[1:]:
                    keys = Text("{first} and {second}", first=keys, second=Key(name))
                raise InputError(
                    Text(
                        "the shape {shape} needs {keys} beside its modulus; or give "
                        "axial_stiffness "
                        "(EA) in place of the modulus",
                        shape=self.shape,
                        keys=keys,
                    )
                )

    def _check_thicknesses(self) -> None:
        if self.wall and 2 * self.wall >= (self.depth or self.across or float("inf")):
            raise InputError(Text("must be less than half of the size across"), subject="wall")
        if self.web and self.width and self.web >= self.width:
            raise InputError(Text("must be less than the width"), subject="web")
        if self.area and self.outline and self.area > 1.001 * self.outline.area:
            raise InputError(Text("is more than fits within the pile's outline"), subject="area")


class PileSection(PartialPileSection):
    """A pile with every key that a prediction needs."""

    length: Annotated[PileLength, _LENGTH]
    poisson: Annotated[float, Field(ge=0, lt=0.5, strict=True), _POISSON] = 0.2

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if not self.outline:
            raise InputError(MISSING, subject="depth" if self.across else self.size_key)
        if not self.stiffness:
            raise InputError(Text("give either modulus or axial_stiffness (EA)"))
        if not 1e8 <= (self.modulus or self.build().modulus) <= 1e12:
            if self.modulus:
                raise InputError(Text("must be from {low} to {high}", **_MODULI), subject="modulus")
            raise InputError(
                Text("axial_stiffness over the area must be from {low} to {high}", **_MODULI)
            )
        return self

    def build(self) -> Pile:
        outline, stiffness = self.outline, self.stiffness
        assert outline
        assert stiffness
        round_one = self.across if self.is_circular else None
        modulus = self.modulus if self.shape == "round" and not self.area else None
        return Pile(
            round_one or outline.equal_diameter,
            self.length,
            modulus or stiffness / outline.area,
            self.poisson,
            None if round_one else outline.perimeter,
        )

    def assumptions(self, model: str) -> list[Text]:
        """How the models, which take only solid circles, approximate this shape."""
        said = self.warnings()
        if self.shape in ("pipe", "h"):
            said.append(Text("The model takes the pile as plugged: its whole outline bears."))
        if self.is_circular:
            return said
        circle = Amount(self.build().diameter, MOVEMENT)
        if model == "axisymmetric":
            assumed = Text(
                "The model takes the pile as a circle of {circle} with the same toe area and EA. "
                "Its perimeter is shorter than the pile's, so the shaft carries too little.",
                circle=circle,
            )
        else:
            assumed = Text(
                "The model uses the pile's own perimeter, toe area and EA. For the ground's "
                "stiffness it takes the pile as a circle of {circle}.",
                circle=circle,
            )
        return [*said, assumed]
