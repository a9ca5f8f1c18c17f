"""Finds the axial stiffness EA that converts strain to load, and plots how it was found."""

import math
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.loadtest.tolerance import DEFAULT_TOLERANCE
from analysis.pile.instrumented.stiffness import (
    LoadStrainPoints,
    Stiffness,
    StiffnessFit,
    secant_fit,
    tangent_fit,
)
from daq.messages import Amount, Text
from daq.quantities import AXIAL_STIFFNESS, FORCE, PERCENT, STRAIN
from rig.core.findings import Axis, Figure, Findings, Trace, Value
from rig.kinds.pile.instrumented.readings import GaugeReadings, LevelReadings
from rig.kinds.pile.instrumented.settings import STRAIN_METHODS, Method
from rig.kinds.pile.settings import PileSettings

_UNLIKE, _STIFFENS, _SCATTERED = 0.25, 0.05, 0.02
# Times the initial EA; a level whose shaft friction is not fully mobilised plots far higher.
_DRAWN_UP_TO = 2.5


def stiffness_ratio(level: LevelReadings, settings: PileSettings) -> float:
    """The ratio of a level's own EA to the pile's."""
    own, usual = level.settings.axial_stiffness, settings.pile.stiffness
    return own / usual if own and usual else 1.0


def find_stiffness(
    readings: GaugeReadings, settings: PileSettings
) -> tuple[Stiffness | None, Findings]:
    """Fits EA by the chosen method. If no fit is possible, the pile's stated EA is used."""
    asked, stated = settings.strain, settings.pile.stiffness
    points = {
        level.number: LoadStrainPoints(
            np.append(0.0, readings.load) / stiffness_ratio(level, settings),
            np.append(0.0, level.strain),
        )
        for level in readings.working_levels
    }
    chosen = [level for level in readings.working_levels if level.number in asked.levels]
    fit = None
    if chosen and asked.method != "constant":
        share = stiffness_ratio(chosen[0], settings)
        slack = DEFAULT_TOLERANCE.share
        least = asked.fit_from and (asked.fit_from * (1 - slack) - readings.zero_load) / share
        most = ((asked.fit_to or math.inf) * (1 + slack) - readings.zero_load) / share
        method = tangent_fit if asked.method == "tangent" else secant_fit
        fit = method([points[level.number] for level in chosen], least, most)
    stiffness = fit.stiffness if fit else Stiffness(stated) if stated else None
    used: Method = asked.method if fit else "constant"
    results = {
        "method": used if stiffness else None,
        "initial_n": stiffness and stiffness.initial,
        "secant_slope_n": stiffness and stiffness.slope,
        "levels": [level.number for level in chosen] if fit else [],
        "points_used": sum(map(len, fit.used)) if fit else 0,
    }
    warnings = _fit_warnings(fit, stated) if fit else []
    if used != asked.method and len(readings.load):
        warnings.append(_no_fit_warning(asked.method, bool(stated)))
    values = [_value(used, stiffness, fit, chosen, settings)] if stiffness else []
    figures = [_figure(asked.method, readings, points, stiffness, fit)] if points else []
    return stiffness, Findings({"stiffness": results}, values, figures=figures, warnings=warnings)


def _no_fit_warning(method: Method, has_stated: bool) -> Text:
    instead = Text("The pile's stated EA is used.") if has_stated else Text("No loads are given.")
    return Text(
        "No fit can be made by {method}: it needs four points with rising strain. {instead}",
        method=STRAIN_METHODS[method],
        instead=instead,
    )


def _value(
    method: Method,
    stiffness: Stiffness,
    fit: StiffnessFit | None,
    levels: Sequence[LevelReadings],
    settings: PileSettings,
) -> Value:
    label, initial = Text("Strain to load"), Amount(stiffness.initial, AXIAL_STIFFNESS)
    if not fit:
        guess = Text("EA = {initial}; concrete softens as its strain grows", initial=initial)
        return Value(label, STRAIN_METHODS[method], guess)
    used, level = max(zip(fit.used, levels, strict=True), key=lambda pair: len(pair[0]))
    first, last = used.load[[0, -1]] * stiffness_ratio(level, settings)
    depths = Text("{words}", words=levels[0].depth)
    for other in levels[1:]:
        depths = Text("{one}, {other}", one=depths, other=other.depth)
    how = Text(
        "secant EA from {initial} at no strain to {final} at {strain}; fitted at {depths}, "
        "from {first} to {last}",
        initial=initial,
        final=Amount(float(stiffness.secant(used.strain)[-1]), AXIAL_STIFFNESS),
        strain=Amount(float(used.strain[-1]), STRAIN),
        depths=depths,
        first=Amount(float(first), FORCE),
        last=Amount(float(last), FORCE),
    )
    return Value(label, STRAIN_METHODS[method], how)


def _fit_warnings(fit: StiffnessFit, stated: float | None) -> list[Text]:
    stiffness, doubts = fit.stiffness, []
    strain = max(points.strain.max(initial=0.0) for points in fit.used)
    load = max(points.load.max(initial=0.0) for points in fit.used)
    if stated and abs(off := stiffness.initial / stated - 1) > _UNLIKE:
        doubts.append(
            Text(
                "The fitted EA differs from the stated one by {share}. Friction above the fitted "
                "level makes it too high: look at the plot, and choose the points.",
                share=Amount(round(off, 2), PERCENT),
            )
        )
    if stiffness.slope * strain > _STIFFENS * stiffness.initial or fit.misfit > _SCATTERED * load:
        doubts.append(
            Text("The fitted EA rises with strain, or its points scatter widely: look at the plot.")
        )
    return doubts


def _figure(
    method: Method,
    readings: GaugeReadings,
    points: dict[int, LoadStrainPoints],
    stiffness: Stiffness | None,
    fit: StiffnessFit | None,
) -> Figure:
    """Plots the tangent or secant stiffness against strain, with the EA that is used."""
    by_secant, traces = method == "secant", []

    def plotted(each: LoadStrainPoints) -> tuple[Floats, Floats]:
        strain, modulus = each.secants() if by_secant else each.tangents()
        highest = _DRAWN_UP_TO * stiffness.initial if stiffness else math.inf
        return strain, np.where(modulus <= highest, modulus, np.nan)

    for level in readings.working_levels:
        x, y = plotted(points[level.number].between(0.0))
        if np.isfinite(y).any():
            traces.append(Trace(Text("{words}", words=level.depth), x, y, "line"))
    if fit:
        x, y = np.concatenate([plotted(each) for each in fit.used], axis=1)
        traces.append(Trace(Text("Points used"), x, y, "points"))
    if stiffness:
        ends = np.array([0.0, max(np.nanmax(each.strain) for each in points.values())])
        line = stiffness.secant(ends) if by_secant else stiffness.tangent(ends)
        traces.append(
            Trace(Text("Fitted line") if fit else Text("Stated EA"), ends, line, "predicted")
        )
    label = Text("Secant stiffness Q/ε") if by_secant else Text("Tangent stiffness ΔQ/Δε")
    axes = Axis(Text("Strain"), STRAIN, from_zero=True), Axis(label, AXIAL_STIFFNESS)
    return Figure("stiffness", Text("Stiffness against strain"), *axes, traces)
