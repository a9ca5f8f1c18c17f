"""Declares the measurements entered by hand after a grout test: of its bulb and its soil."""

from typing import TYPE_CHECKING

from daq.errors import InputError
from daq.messages import Text
from daq.quantities import DENSITY, MOVEMENT, NUMBER, PERCENT
from rig.contract.measurements import SpecimenMeasurement, SpecimenMeasurements

if TYPE_CHECKING:
    from rig.kinds.grout.settings import GroutSettings

BULB, BULB_READINGS = "bulb_diameter_m", "bulb_diameters_m"
WATER_BEFORE, WATER_AFTER = "water_content_before", "water_content_after"
DRY_DENSITY, VOID_RATIO, SPECIFIC_GRAVITY = "dry_density_kg_m3", "void_ratio", "specific_gravity"
COMPACTION = "relative_compaction"


def _check_bulb(diameter: float, settings: "GroutSettings") -> None:
    cylinder = settings.cylinder
    if cylinder and not cylinder.bore_diameter < diameter < cylinder.diameter:
        raise InputError(Text("must lie between the bore's and the cylinder's"))


MEASUREMENTS = SpecimenMeasurements(
    Text("Bulb, specimen and the series"),
    {
        BULB: SpecimenMeasurement(
            Text("Measured bulb diameter"),
            MOVEMENT,
            "--bulb-diameter",
            "126, 127.5, 128 mm",
            10,
            _check_bulb,
            readings_key=BULB_READINGS,
        ),
        WATER_BEFORE: SpecimenMeasurement(
            Text("Water content before"), PERCENT, "--water-before", "14.3 %", 10
        ),
        WATER_AFTER: SpecimenMeasurement(
            Text("Water content after"), PERCENT, "--water-after", "15.7 %", 10
        ),
        DRY_DENSITY: SpecimenMeasurement(
            Text("Dry density"), DENSITY, "--dry-density", "1.70 t/m3", 4000, minimum=50
        ),
        VOID_RATIO: SpecimenMeasurement(Text("Void ratio"), NUMBER, "--void-ratio", "0.556", 25),
        SPECIFIC_GRAVITY: SpecimenMeasurement(
            Text("Specific gravity"), NUMBER, "--specific-gravity", "2.64", 6, minimum=1
        ),
        COMPACTION: SpecimenMeasurement(
            Text("Relative compaction"), PERCENT, "--compaction", "95 %", 1.3, minimum=0.3
        ),
    },
)
