"""Fits the Biot number B and the consolidation coefficient cv to the run so far."""

import math

import numpy as np

from analysis.grout.consolidation_fit import GAIN_SD, FittedValue, fit_consolidation
from daq.messages import Amount, Text
from daq.quantities import DIFFUSIVITY, NUMBER, PRESSURE, TIME, Quantity
from rig.core.findings import Axis, Figure, Findings, Trace, Value, with_sources
from rig.kinds.grout.model import GroutModel
from rig.kinds.grout.online import OnlineModels
from rig.kinds.grout.quality import FigureQuality
from rig.kinds.grout.settings import INNER, TRANSDUCER

_GAIN_SD_WITH_A_FAILED_GAUGE = 0.1  # its ovality no longer cancels
_UNKNOWN = FittedValue(math.nan, math.nan, math.nan)


def back_analysis(
    online: OnlineModels, model: GroutModel, quality: FigureQuality, in_full: bool
) -> Findings:
    """Reports the fit, unless the data are suspect. A failed ring gauge widens its interval."""
    failed, fit = quality.failed(INNER), None
    counts, times, states, ring = online.to_fit(failed)
    if not (is_suspect := quality.is_suspect(TRANSDUCER) or quality.is_suspect(INNER)):
        gain_sd = _GAIN_SD_WITH_A_FAILED_GAUGE if failed else GAIN_SD
        radius = model.grout.bore_radius
        fit = fit_consolidation(online.lags, radius, counts, times, states, ring, gain_sd)
    separated = bool(fit and fit.separated)
    biot, coefficient = (fit.biot, fit.coefficient) if fit and separated else (_UNKNOWN, _UNKNOWN)
    decay = fit.decay_time if fit and fit.decay_time.is_known else _UNKNOWN
    results = {
        "separated": separated,
        "biot_number": vars(biot),
        "consolidation_coefficient_m2_s": vars(coefficient),
        "decay_time_s": vars(decay),
        "ring_gain": fit.gain if fit and separated else math.nan,
    }
    not_yet = Text("the data cannot yet tell B and cv apart")
    too_early = Text("too little has decayed yet")
    if not online.inner_ring:
        not_yet = Text("the run has no inner ring")
    elif is_suspect:
        not_yet = too_early = Text("withheld, because the inner ring or the transducer is suspect")
    estimates = [
        _value(Text("Fitted B"), biot, NUMBER, not_yet),
        _value(Text("Fitted cv"), coefficient, DIFFUSIVITY, not_yet),
        _value(Text("Fitted decay time"), decay, TIME, too_early),
    ]
    values = with_sources(estimates, TRANSDUCER, INNER)
    if not (fit and in_full):
        return Findings({"fit": results}, values)
    predicted = online.lags.weights(model.grout.rates, model.grout.wall_shares) @ states
    results["rmse_pa"] = float(np.sqrt(np.average((ring - fit.fitted) ** 2, weights=counts)))
    time = Axis(Text("Time"), TIME)
    figures = [
        Figure(
            "fit",
            Text("Inner ring against the Kleyner model"),
            time,
            Axis(Text("Pressure"), PRESSURE, from_zero=True),
            [
                Trace(Text("Measured"), times, ring),
                Trace(Text("Model, as predicted"), times, predicted, "predicted"),
                Trace(Text("Model, as fitted"), times, fit.fitted, "limit"),
            ],
            part="main",
        ),
        Figure(
            "residuals",
            Text("Residuals of the fit"),
            time,
            Axis(Text("Measured less fitted"), PRESSURE),
            [Trace(Text("Fitted"), times, ring - fit.fitted)],
        ),
    ]
    return Findings({"fit": results}, values, figures=figures)


def _value(label: Text, found: FittedValue, quantity: Quantity, otherwise: Text) -> Value:
    low, high = Amount(found.low, quantity), Amount(found.high, quantity)
    interval = Text("95 %: {low} to {high}", low=low, high=high)
    return Value(label, Amount(found.value, quantity), otherwise if found is _UNKNOWN else interval)
