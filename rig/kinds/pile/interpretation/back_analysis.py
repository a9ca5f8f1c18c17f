"""Fits the shaft adhesion c and the base modulus Eb to a pile test, and presents the result."""

import math

import numpy as np

from analysis.pile.back_analysis import MIN_POINTS, FittedParameter, SocketFit, fit_socket
from analysis.pile.first_loading import VirginCurve
from analysis.pile.load_transfer import LoadTransfer
from analysis.pile.model import PileModel
from daq.messages import Amount, Text
from daq.quantities import FORCE, PERCENT, PRESSURE, STRESS, Quantity
from rig.core.findings import Axis, Figure, Findings, Trace, Value
from rig.kinds.pile.direction import movement_axis
from rig.kinds.pile.interpretation.figures import LOAD

POOR_FIT = 0.05  # root mean square misfit, of the largest load


def back_analyse(model: PileModel, curve: VirginCurve) -> Findings:
    """c and Eb of the load-transfer model that fit the readings; empty while they are too few."""
    if len(curve) < MIN_POINTS:
        return Findings()
    fit = fit_socket(model, curve)
    results = {
        **_result("adhesion", fit.adhesion),
        **_result("base_modulus", fit.base_modulus),
        "rms_n": fit.rms,
        "residuals": [
            {"settlement_m": at, "residual_n": residual}
            for at, residual in zip(
                fit.used.settlement.tolist(), fit.residuals.tolist(), strict=True
            )
        ],
    }
    values = [
        _value(Text("Fitted adhesion c"), fit.adhesion, PRESSURE),
        _value(Text("Fitted base modulus Eb"), fit.base_modulus, STRESS),
        Value(Text("Misfit in load"), Amount(fit.rms, FORCE), Text("root mean square")),
    ]
    share = fit.rms / fit.used.load.max()
    poor = Text(
        "The model misses the curve by {share} of the largest load even at its best c and Eb: "
        "check the layers and the pile's modulus before using them.",
        share=Amount(round(share, 3), PERCENT),
    )
    warnings = [poor] if share > POOR_FIT else []
    return Findings({"fit": results}, values, figures=_figures(model, fit), warnings=warnings)


def _result(name: str, estimate: FittedParameter) -> dict[str, float | None]:
    return {
        f"{name}_pa": estimate.value if estimate.determined else None,
        f"{name}_low_pa": estimate.low,
        f"{name}_high_pa": estimate.high,
    }


def _value(label: Text, estimate: FittedParameter, quantity: Quantity) -> Value:
    low, high = (Amount(end or math.nan, quantity) for end in (estimate.low, estimate.high))
    if estimate.determined:
        interval = Text("90 % interval {low} to {high}", low=low, high=high)
        return Value(label, Amount(estimate.value, quantity), interval)
    bound = None
    if estimate.low is not None:
        bound = Text("at least {low}", low=low)
    elif estimate.high is not None:
        bound = Text("at most {high}", high=high)
    return Value(label, Text("not determined"), bound)


def _figures(model: PileModel, fit: SocketFit) -> list[Figure]:
    settlement = np.linspace(0, 1.25 * fit.used.settlement[-1], 80)
    predicted, fitted = (LoadTransfer(each).curve(settlement) for each in (model, fit.model))
    curves = [
        Trace(Text("First loading"), fit.used.load, fit.used.settlement, "points"),
        Trace(Text("Predicted"), predicted.load, settlement, "predicted"),
        Trace(Text("Fitted"), fitted.load, settlement),
        Trace(Text("Fitted shaft"), fitted.shaft, settlement, "limit"),
        Trace(Text("Fitted base"), fitted.base, settlement, "limit"),
    ]
    misfit = Text("Measured less fitted load")
    return [
        Figure(
            "back-analysis", Text("Back-analysis of c and Eb"), LOAD, movement_axis(False), curves
        ),
        Figure(
            "back-analysis-residuals",
            Text("Residuals of the back-analysis"),
            LOAD,
            Axis(misfit, FORCE),
            [Trace(misfit, fit.used.load, fit.residuals, "measured")],
        ),
    ]
