"""Presents a calibration: its points and residuals, and for a group of gauges its slope."""

import math
from collections.abc import Sequence

import numpy as np

from daq import quantities as q
from daq.calibration.fitting import ReferencePoint
from daq.messages import Amount, Text
from rig.contract.kind import CalibrationGroup
from rig.core.findings import Axis, Figure, Findings, Trace, Value

_FAR_FROM_EXPECTED = 0.15


def slope_scatter(points: Sequence[ReferencePoint], fitted: Sequence[float]) -> float:
    """The 95 % half-width of a straight line's slope, as a share of it. NaN for two points."""
    from scipy.special import stdtrit

    if (degrees := len(points) - 2) < 1:
        return math.nan
    residuals = np.subtract([point.reference for point in points], fitted)
    spread = np.subtract(fitted, np.mean(fitted))
    error = math.sqrt(residuals @ residuals / degrees / (spread @ spread))
    return float(stdtrit(degrees, 0.975) * error)


def written_factor(factor: float, group: CalibrationGroup, reading: q.Quantity, digits: int) -> str:
    above, below = group.reference.si, reading.si
    return f"{factor * below.size / above.size:.{digits}g} {above.symbol}/{below.symbol}"


def slope_findings(
    group: CalibrationGroup, reading: q.Quantity, factor: float, scatter: float
) -> Findings:
    """The fitted slope, beside the one that the dimensions predict."""
    within = Text("± {half} (95 %)", half=Amount(float(f"{scatter:.2g}"), q.PERCENT))
    slope = written_factor(factor, group, reading, 4)
    values = [Value(Text("Fitted slope"), slope, None if math.isnan(scatter) else within)]
    if not group.expected:
        return Findings(values=values)
    ratio = factor / group.expected
    share = Amount(round(ratio, 3), q.PERCENT)
    expected = written_factor(group.expected, group, reading, 4)
    remark = Text("the fitted slope is {share} of this", share=share)
    values.append(Value(Text("Slope from the dimensions"), expected, remark))
    warning = Text(
        "The fitted slope is {share} of what the dimensions predict. Check the reference's unit, "
        "the gauges' calibrations, and the modulus and thickness.",
        share=share,
    )
    return Findings(values=values, warnings=[warning] * (abs(ratio - 1) > _FAR_FROM_EXPECTED))


def calibration_figures(
    points: Sequence[ReferencePoint],
    fitted: Sequence[float],
    quantities: tuple[q.Quantity, q.Quantity],
    expected: float | None,
) -> list[Figure]:
    """Plots the calibration's points, fitted line and residuals.

    `quantities` are the reading's and the reference's. `expected` is a slope.
    """
    order = np.argsort([point.reading for point in points])
    x, y = np.array([(point.reading, point.reference) for point in points])[order].T
    line = np.asarray(fitted)[order]
    traces = [Trace(Text("Points"), x, y, "points"), Trace(Text("Fitted"), x, line)]
    if expected:
        predicted = line[0] + expected * (x - x[0])
        traces.append(Trace(Text("Slope from the dimensions"), x, predicted, "predicted"))
    reading, reference = Axis(Text("Mean reading"), quantities[0]), quantities[1]
    residuals = [
        Trace(Text("Residual"), y, line - y, "points"),
        Trace(Text("Residual"), [y.min(), y.max()], [0.0, 0.0], "limit"),
    ]
    of_reference = Axis(Text("Reference"), reference)
    of_residual = Axis(Text("Residual"), reference)
    return [
        Figure("calibration", Text("Calibration"), reading, of_reference, traces),
        Figure("residuals", Text("Residuals"), of_reference, of_residual, residuals),
    ]
