"""What is measured after a grout test, once its bulb has been dug out."""

from typing import TYPE_CHECKING

from daq.errors import InputError
from daq.messages import Text
from daq.quantities import MOVEMENT, PERCENT
from rig.contract.measurements import SpecimenMeasurement, SpecimenMeasurements

if TYPE_CHECKING:
    from rig.kinds.grout.settings import GroutSettings

BULB = "bulb_diameter_m"


def _check_bulb(diameter: float, settings: "GroutSettings") -> None:
    cylinder = settings.cylinder
    if cylinder and not cylinder.bore_diameter < diameter < cylinder.diameter:
        raise InputError(Text("must lie between the bore's and the cylinder's"))


MEASUREMENTS = SpecimenMeasurements(
    Text("Bulb, water contents and the series"),
    {
        BULB: SpecimenMeasurement(
            Text("Measured bulb diameter"), MOVEMENT, "--bulb-diameter", "127 mm", 10, _check_bulb
        ),
        "water_content_before": SpecimenMeasurement(
            Text("Water content before"), PERCENT, "--water-before", "14.3 %", 10
        ),
        "water_content_after": SpecimenMeasurement(
            Text("Water content after"), PERCENT, "--water-after", "15.7 %", 10
        ),
    },
)
