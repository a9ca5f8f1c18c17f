"""Calibrations that are given as points or coefficients."""

from functools import cached_property
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from daq.calibration.amounts import Pair, Points, describe, read_unit
from daq.calibration.base import BaseCalibration, flag_out_of_range
from daq.errors import InputError
from daq.messages import Text
from daq.quantities import Quantity
from daq.rows import Flags, Floats

# A curve is extrapolated by this fraction of its span, so that noise at zero is not flagged.
MARGIN = 0.05
_ANY_RAW = (-1e100, 1e100)


class _PointCalibration(BaseCalibration):
    raw: Points = Field(
        title="Signal", description="The raw signal at each point, rising or falling."
    )
    value: Points = Field(title="Value", description="The measured value at each point.")

    @property
    def quantity(self) -> Quantity:
        return self.value.quantity

    @property
    def raw_quantity(self) -> Quantity:
        return self.raw.quantity

    @property
    def span(self) -> tuple[float, float]:
        return self.value.span


class Linear(_PointCalibration):
    type: Literal["linear"] = Field(
        title="Linear",
        description="A straight line through two points, which flags no reading by itself.",
    )
    raw: Pair = Field(title="Signal", description="The raw signal at the two points.")
    value: Pair = Field(title="Value", description="The measured value at the two points.")

    @cached_property
    def slope(self) -> float:
        return (self.value.si[1] - self.value.si[0]) / (self.raw.si[1] - self.raw.si[0])

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        raw, flags = flag_out_of_range(raw, *_ANY_RAW)
        return (raw - self.raw.si[0]) * self.slope + self.value.si[0], flags

    def to_raw(self, value: float) -> float:
        return (value - self.value.si[0]) / self.slope + self.raw.si[0]

    @model_validator(mode="after")
    def _check_slope(self) -> Self:
        if not 1e-100 < abs(self.slope) < 1e100:
            raise InputError(Text("raw and value give no usable slope"))
        return self


class LookupTable(_PointCalibration):
    type: Literal["table"] = Field(
        title="By table", description="Straight lines between 2 to 200 points."
    )

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """The points in order of raw value, with the end segments extended by MARGIN."""
        order = np.argsort(self.raw.si)
        x, y = np.array(self.raw.si)[order], np.array(self.value.si)[order]
        reach, slopes = MARGIN * (x[-1] - x[0]), np.diff(y) / np.diff(x)
        return (
            np.r_[x[0] - reach, x, x[-1] + reach],
            np.r_[y[0] - reach * slopes[0], y, y[-1] + reach * slopes[-1]],
        )

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        x, y = self._knots
        raw, flags = flag_out_of_range(raw, x[0], x[-1])
        return np.interp(raw, x, y), flags

    def to_raw(self, value: float) -> float:
        return _invert(*self._knots, value)

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.raw.si) != len(self.value.si):
            raise InputError(
                Text(
                    "raw has {raw} points and value {value}",
                    raw=len(self.raw.si),
                    value=len(self.value.si),
                )
            )
        for key, points in [("raw", self.raw), ("value", self.value)]:
            if not _is_monotonic(np.array(points.si)):
                reason = Text("must rise, or fall, from each point to the next")
                raise InputError(reason, subject=key)
        return self


class Polynomial(BaseCalibration):
    """A polynomial calibration: c0 + c1 x + c2 x² + ... in `unit`, with x in `raw_unit`.

    It is valid over the span `raw`.
    """

    type: Literal["polynomial"] = Field(
        title="Polynomial", description="A polynomial in the raw signal."
    )
    coefficients: list[float] = Field(
        min_length=2,
        max_length=8,
        title="Coefficients",
        description="The polynomial's coefficients, with the constant first.",
    )
    raw_unit: str = Field(
        max_length=40,
        title="Unit of the signal",
        description="The unit in which the signal goes into the polynomial.",
    )
    unit: str = Field(
        max_length=40, title="Unit", description="The unit of the polynomial's result."
    )
    raw: Pair = Field(
        title="Signal", description="The span of the signal over which the polynomial holds."
    )

    @property
    def quantity(self) -> Quantity:
        return read_unit(self.unit)[0]

    @property
    def raw_quantity(self) -> Quantity:
        return self.raw.quantity

    @property
    def span(self) -> tuple[float, float]:
        low, high = sorted(self._evaluate(np.array(self.raw.si)).tolist())
        return low, high

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        low, high = self.raw.span
        x = np.linspace(low - MARGIN * (high - low), high + MARGIN * (high - low), 2201)
        with np.errstate(all="ignore"):
            return x, self._evaluate(x)

    def convert(self, raw: Floats) -> tuple[Floats, Flags]:
        x = self._knots[0]
        raw, flags = flag_out_of_range(raw, x[0], x[-1])
        return self._evaluate(raw), flags

    def to_raw(self, value: float) -> float:
        return _invert(*self._knots, value)

    def _evaluate(self, raw: Floats) -> Floats:
        in_its_unit = np.polyval(self.coefficients[::-1], raw / read_unit(self.raw_unit)[1])
        return np.asarray(in_its_unit * read_unit(self.unit)[1], np.float64)

    @model_validator(mode="after")
    def _check_curve(self) -> Self:
        if read_unit(self.raw_unit)[0] != self.raw.quantity:
            raise InputError(
                Text("must be a unit of raw, {quantity}", quantity=describe(self.raw.quantity)),
                subject="raw_unit",
            )
        if not (np.isfinite(self._knots[1]).all() and _is_monotonic(self._knots[1])):
            raise InputError(Text("the curve must rise, or fall, all the way through raw"))
        return self


def _is_monotonic(points: Floats) -> bool:
    return bool((points[1:] > points[:-1]).all() or (points[1:] < points[:-1]).all())


def _invert(x: Floats, y: Floats, value: float) -> float:
    """Inverts a piecewise linear curve, extrapolating beyond its ends."""
    if y[0] > y[-1]:
        x, y = x[::-1], y[::-1]
    at = min(max(int(np.searchsorted(y, value)), 1), len(y) - 1)
    return float(x[at - 1] + (value - y[at - 1]) * (x[at] - x[at - 1]) / (y[at] - y[at - 1]))
