"""Fits a calibration to reference points, and returns it as rig-file keys."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from daq.calibration import Calibration
from daq.calibration.amounts import read_unit
from daq.errors import InputError
from daq.messages import Text
from daq.rows import Floats
from daq.validation import input_errors

FITTED_TYPES = ("linear", "polynomial", "table", "current-loop")
_MIN_SIGNAL_TO_NOISE = 5  # standard deviations


@dataclass(frozen=True)
class ReferencePoint:
    """One calibration point, in SI: the applied reference and the sensor's reading."""

    reference: float
    reading: float  # a mean
    noise: float  # the standard deviation of the readings in that mean


@dataclass(frozen=True)
class CalibrationFit:
    keys: dict[str, Any]  # for the rig file
    fitted: Sequence[float]  # each point's reading converted by the fitted calibration, in SI


def points_needed(kind: str, degree: int) -> int:
    """How many distinct reference values a fit of this kind needs."""
    return degree + 1 if kind == "polynomial" else 2


def fit_calibration(
    points: Sequence[ReferencePoint],
    kind: str,
    raw_unit: str,
    unit: str,
    *,
    degree: int = 2,
    resistor: float | None = None,
) -> CalibrationFit:
    """Fits by least squares on the reference. Amounts are written in `raw_unit` and `unit`."""
    x, y = _columns(points, points_needed(kind, degree))
    keys: dict[str, Any] = {"type": kind}
    if kind == "polynomial":
        scaled = x / read_unit(raw_unit)[1], y / read_unit(unit)[1]
        curve = np.polynomial.Polynomial.fit(*scaled, degree).convert()
        keys["coefficients"] = [float(f"{term:.12g}") for term in curve.coef]
        keys |= {
            "raw_unit": raw_unit,
            "unit": unit,
            "raw": _format_amounts([x.min(), x.max()], raw_unit),
        }
    elif kind == "table":
        levels = np.unique(y).tolist()
        keys["raw"] = _format_amounts([x[y == level].mean() for level in levels], raw_unit)
        keys["value"] = _format_amounts(levels, unit)
    else:
        slope, intercept = _fit_line(x, y)
        ends = [y.min(), y.max()]
        raws = [(end - intercept) / slope for end in ends]
        if kind == "linear":
            keys["raw"] = _format_amounts(raws, raw_unit)
        else:
            keys["current"] = _format_amounts([raw / (resistor or 1.0) for raw in raws], "mA")
            keys |= {"resistor": f"{resistor:.7g} ohm"} if resistor else {}
        keys["value"] = _format_amounts(ends, unit)
    try:
        calibration: Calibration = TypeAdapter(Calibration).validate_python(keys)
    except ValidationError as error:
        cause = next(input_errors(error)).text
        raise InputError(
            Text("these points give no {kind} calibration: {cause}", kind=kind, cause=cause)
        ) from None
    fitted = calibration.convert(x)[0]
    if np.isnan(fitted).any():
        raise InputError(Text("a reading is outside what a {kind} calibration takes", kind=kind))
    return CalibrationFit(keys, fitted.tolist())


def fit_factor(points: Sequence[ReferencePoint]) -> tuple[float, Sequence[float]]:
    """Fits a line with a free intercept. Returns its slope and the fitted reference values."""
    x, y = _columns(points, 2)
    slope, intercept = _fit_line(x, y)
    return slope, (slope * x + intercept).tolist()


def _columns(points: Sequence[ReferencePoint], needed: int) -> tuple[Floats, Floats]:
    x, y = np.array([p.reading for p in points]), np.array([p.reference for p in points])
    if len(set(y)) < needed:
        raise InputError(
            Text("this fit needs at least {needed} different reference values", needed=needed)
        )
    if len(set(x)) < needed or np.ptp(x) <= _MIN_SIGNAL_TO_NOISE * np.median(
        [p.noise for p in points]
    ):
        raise InputError(
            Text("the reading hardly changed with the reference; is it the right sensor?")
        )
    return x, y


def _fit_line(x: Floats, y: Floats) -> tuple[float, float]:
    across = x - x.mean()
    slope = float(across @ y / (across @ across))
    if not slope:
        raise InputError(Text("the reading does not follow the reference"))
    return slope, float(y.mean() - slope * x.mean())


def _format_amounts(values: Sequence[float], unit: str) -> list[str]:
    return [f"{value / read_unit(unit)[1] + 0.0:.8g} {unit}".strip() for value in values]
