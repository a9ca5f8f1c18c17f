"""The base class of all calibrations."""

import datetime
import math
from abc import abstractmethod
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text
from daq.quantities import Quantity
from daq.rows import Flags, Floats
from daq.settings import Section

ANY_NUMBER = (-1e300, 1e300)
_GOOD, _OUT_OF_RANGE = np.uint8(Flag.GOOD), np.uint8(Flag.OUT_OF_RANGE)

CALIBRATED_ON = Field(title="Calibrated on", description="The date of the calibration.")
SERIAL_NUMBER = Field(
    title="Serial number", description="The sensor's serial number, for the report."
)
DUE_ON = Field(
    title="Due again on",
    description="After this date, georig warns that the calibration is overdue.",
)


class BaseCalibration(Section):
    date: Annotated[datetime.date | None, CALIBRATED_ON] = None
    serial: Annotated[str, SERIAL_NUMBER] = Field("", max_length=100)
    due: Annotated[datetime.date | None, DUE_ON] = None

    @property
    @abstractmethod
    def quantity(self) -> Quantity: ...

    @property
    @abstractmethod
    def raw_quantity(self) -> Quantity: ...

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and highest calibrated value."""
        return -math.inf, math.inf

    @abstractmethod
    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        """Converts raw readings to SI values and quality flags. A flagged value is NaN."""

    @abstractmethod
    def to_raw(self, value: float) -> float: ...

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        if self.date and self.due and self.due < self.date:
            raise InputError(Text("is before date"), subject="due")
        return self


def flag_out_of_range(values: Floats, low: float, high: float) -> tuple[Floats, Flags]:
    """Flags values outside `low` to `high` (and NaNs) as out of range, and makes them NaN."""
    inside = (values >= low) & (values <= high)
    if np.count_nonzero(inside) == inside.size:
        return values, np.zeros(values.shape, np.uint8)
    return np.where(inside, values, np.nan), np.where(inside, _GOOD, _OUT_OF_RANGE)
