"""Measurements that are entered by hand after a test, such as the size of a dug-out specimen.

A kind declares them as `MEASUREMENTS` in its `measurements.py`. Every command imports that module
to build the flags of `georig annotate`, so it must import no heavy package.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from daq.messages import Text
from daq.quantities import Quantity

# Whether a series uses a test. With "auto", it does so if the test is sound.
Inclusion = Literal["auto", "include", "exclude"]


@dataclass(frozen=True)
class SpecimenMeasurement:
    label: Text
    quantity: Quantity
    flag: str  # of `georig annotate`, such as --bulb-diameter
    example: str
    maximum: float  # in SI units
    # Takes the value and the run's settings, and raises InputError if they do not fit together.
    check: Callable[[float, Any], None] | None = None
    minimum: float = 0.0  # in SI units; a value must be more than this
    # If it can be measured at several places: the key of those readings. Its own has their mean.
    readings_key: str | None = None


@dataclass(frozen=True)
class SpecimenMeasurements:
    """The measurements that a kind accepts after a test.

    Each value is stored as an `events.SPECIMEN` event, which the kind's analysis receives.
    """

    title: Text  # of the card on the run's page
    fields: Mapping[str, SpecimenMeasurement]  # by the key that the API and the results use
