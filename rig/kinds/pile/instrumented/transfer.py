"""Load transfer from strain gauges: load with depth, t-z and q-z curves, and the base's share."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.pile.instrumented.stiffness import Stiffness
from analysis.pile.instrumented.transfer import friction_uncertainty, transfer
from daq.messages import Amount, Text
from daq.quantities import FORCE, LENGTH, MOVEMENT, PERCENT, PRESSURE, STRAIN, Quantity
from rig.core.findings import Axis, Cell, Figure, Findings, Table, Trace, Value
from rig.kinds.pile.instrumented.readings import GaugeReadings
from rig.kinds.pile.instrumented.stiffness import stiffness_ratio
from rig.kinds.pile.prediction_cache import CachedPrediction
from rig.kinds.pile.settings import PileSettings

_PROFILES, _COLUMNS = 5, 7  # the most that a plot and a page have room for
_ROUGH = 0.1
_RISES = 0.03  # of the head load
_NEAR_THE_TOE = 3.0  # diameters


def span_label(top: float, bottom: float) -> Text:
    return Text("{top} to {bottom}", top=Amount(top, LENGTH), bottom=Amount(bottom, LENGTH))


def tables_by_load(
    title: Text, load: Floats, labels: Sequence[Text], columns: Floats, quantity: Quantity
) -> Iterator[Table]:
    """Tables with a row for each head load, split if there are too many columns for a page."""
    for first in range(0, len(labels), _COLUMNS):
        part = slice(first, first + _COLUMNS)
        headings = [(Text("Load"), FORCE), *((label, quantity) for label in labels[part])]
        named = Text("{title} ({number})", title=title, number=first // _COLUMNS + 1)
        rows = np.column_stack([load, columns[:, part]]).tolist()
        yield Table(
            named if len(labels) > _COLUMNS else title, headings, rows, long=True, part="readings"
        )


class LoadTransferFindings:
    def __init__(
        self, readings: GaugeReadings, stiffness: Stiffness, settings: PileSettings
    ) -> None:
        pile, outline = settings.pile, settings.pile.outline
        assert outline
        self._pile, self._load, self._levels = pile, readings.load, readings.working_levels
        self._in_tension = settings.in_tension
        self._comparison = CachedPrediction.of(settings.ground) if settings.ground else None
        self._depth = np.array([0.0, *(level.settings.depth for level in self._levels)])
        self._strain = np.column_stack([level.strain for level in self._levels])
        shares = [stiffness_ratio(level, settings) for level in self._levels]
        self._forces = np.column_stack([self._load, stiffness.force(self._strain) * shares])
        steps = [
            transfer(
                self._depth,
                *step,
                stiffness=stiffness,
                perimeter=outline.perimeter,
                length=None if settings.in_tension else pile.length,  # no toe bears in tension
            )
            for step in zip(self._forces, self._strain, readings.settlement, strict=True)
        ]
        self._friction = np.array([step.friction for step in steps])
        self._asked = asked = settings.strain
        # Each strain is the difference of two noisy readings: its zero, and itself.
        error = np.hypot(math.sqrt(2) * asked.noise, asked.factor_error * self._strain)
        gauges = np.column_stack([np.maximum(level.gauges_used, 1) for level in self._levels])
        self._uncertainty = [
            friction_uncertainty(self._depth, errors, outline.perimeter)
            for errors in error / np.sqrt(gauges) * stiffness.tangent(self._strain) * shares
        ]
        self._movement = np.array([step.movement for step in steps])
        self._base = np.array([step.toe_load for step in steps])
        self._toe = np.array([step.toe_movement for step in steps])
        self._pressure = self._base / outline.area
        self._predicted = np.full(len(steps), np.nan)  # on the base, under the same head load
        if self._comparison:
            self._predicted = self._comparison.base_under(self._load)
        self._spans = [span_label(*ends) for ends in pairwise(self._depth.tolist())]

    def findings(self) -> Findings:
        depths = [Text("{words}", words=level.depth) for level in self._levels]
        tables = [
            self._peak_table(),
            *tables_by_load(
                Text("Load with depth"), self._load, depths, self._forces[:, 1:], FORCE
            ),
            *tables_by_load(
                Text("Shaft friction"), self._load, self._spans, self._friction, PRESSURE
            ),
        ]
        values, figures = [], [self._depth_figure(), self._t_z()]
        if np.isfinite(self._base).any():
            values.append(self._base_share())
            tables.append(self._shares_table())
            figures += [self._q_z(), self._shares_figure()]
        results = {"load_with_depth": list(map(self._result, range(len(self._load))))}
        return Findings(results, values, tables, figures, list(self._warnings()))

    def _result(self, step: int) -> dict[str, Any]:
        return {
            "depth_m": self._depth.tolist(),
            "load_n": self._forces[step].tolist(),
            "shaft_friction_pa": self._friction[step].tolist(),
            "shaft_friction_uncertainty_pa": self._uncertainty[step].tolist(),
            "shaft_movement_m": self._movement[step].tolist(),
            "strain": self._strain[step].tolist(),
            "gauges_used": [level.gauges_used[step] for level in self._levels],
            "shaft_n": self._load[step] - self._base[step],
            "base_n": self._base[step],
            "base_pressure_pa": self._pressure[step],
            "toe_settlement_m": self._toe[step],
            "predicted_shaft_n": self._load[step] - self._predicted[step],
            "predicted_base_n": self._predicted[step],
        }

    def _warnings(self) -> Iterator[Text]:
        gained = np.diff(self._forces[-1]) > _RISES * self._load[-1]
        for span in (span for span, rises in zip(self._spans, gained, strict=True) if rises):
            yield Text(
                "The load grows with depth from {span}: check the gauges there, and EA.", span=span
            )
        if self._in_tension:
            return
        if self._pile.length is None:
            yield Text("The base's share needs the pile's length.")
        elif (gap := self._pile.length - self._depth[-1]) > _NEAR_THE_TOE * (
            self._pile.across or 0
        ):
            yield Text(
                "The lowest working level is {gap} above the toe, so the base's share is rough.",
                gap=Amount(gap, LENGTH),
            )

    def _base_share(self) -> Value:
        step = int(np.flatnonzero(np.isfinite(self._base))[-1])
        load = Amount(float(self._load[step]), FORCE)
        measured, predicted = (
            Amount(round(base[step] / load.value, 3), PERCENT)
            for base in (self._base, self._predicted)
        )
        remark = Text("under {load}; the model gives {share}", load=load, share=predicted)
        if math.isnan(predicted.value):
            remark = Text("under {load}", load=load)
        return Value(Text("Share on the base"), measured, remark)

    def _peak_table(self) -> Table:
        columns = [
            (Text("Length of shaft"), None),
            (Text("Shaft friction"), PRESSURE),
            (Text("Uncertainty, ±"), PRESSURE),
            (Text("Movement of the shaft"), MOVEMENT),
            (Text("Remark"), None),
        ]
        rough = Text("rough: a small difference of large loads")
        lengths = np.column_stack([self._friction[-1], self._uncertainty[-1], self._movement[-1]])
        rows: list[list[Cell]] = [
            [span, friction, error, moved, rough if error > _ROUGH * friction else None]
            for span, (friction, error, moved) in zip(self._spans, lengths.tolist(), strict=True)
        ]
        basis = Text(
            "The uncertainty is two standard deviations, if each gauge has {noise} of noise and "
            "{share} of error in its factor. It leaves out any error in EA or in the pile's size.",
            noise=Amount(self._asked.noise, STRAIN),
            share=Amount(self._asked.factor_error, PERCENT),
        )
        return Table(Text("Shaft friction under the largest load"), columns, rows, basis)

    def _shares_table(self) -> Table:
        load = self._load
        columns = [
            (Text("Load"), FORCE, load),
            (Text("Shaft"), FORCE, load - self._base),
            (Text("Base"), FORCE, self._base),
            (Text("Base pressure"), PRESSURE, self._pressure),
            (Text("Toe settlement"), MOVEMENT, self._toe),
            (Text("Share on the base"), PERCENT, self._base / load),
        ]
        if self._comparison:
            columns.append((Text("Predicted share"), PERCENT, self._predicted / load))
        rows = np.column_stack([values for _, _, values in columns]).tolist()
        remark = Text("Residual load is not included.")
        return Table(Text("Shaft and base"), [each[:2] for each in columns], rows, remark)

    def _depth_figure(self) -> Figure:
        every, traces = math.ceil(len(self._load) / _PROFILES), []
        steps = range(len(self._load))[::-every][::-1]
        for step in steps:
            known = np.isfinite(self._forces[step])
            label = Text("{words}", words=Amount(float(self._load[step]), FORCE))
            traces.append(Trace(label, self._forces[step, known], self._depth[known], "measured"))
        within = [step for step in steps if np.isfinite(self._predicted[step])]
        if self._comparison and within:
            load = float(self._load[within[-1]])
            label = Text("Predicted under {load}", load=Amount(load, FORCE))
            traces.append(Trace(label, *self._comparison.profile_under(load), "predicted"))
        axes = Axis(Text("Load"), FORCE, from_zero=True), Axis(Text("Depth"), LENGTH, downward=True)
        return Figure("depth", Text("Load with depth"), *axes, traces)

    def _t_z(self) -> Figure:
        curves = zip(self._spans, self._movement.T, self._friction.T, strict=True)
        return Figure(
            "friction",
            Text("Shaft friction against movement (t-z)"),
            Axis(Text("Movement of the shaft"), MOVEMENT),
            Axis(Text("Shaft friction"), PRESSURE),
            [_from_origin(*curve) for curve in curves],
        )

    def _q_z(self) -> Figure:
        return Figure(
            "base",
            Text("Base pressure against movement (q-z)"),
            Axis(Text("Toe settlement"), MOVEMENT),
            Axis(Text("Base pressure"), PRESSURE),
            [_from_origin(Text("Base"), self._toe, self._pressure)],
        )

    def _shares_figure(self) -> Figure:
        load = self._load
        traces = [
            _from_origin(Text("Shaft"), load, load - self._base),
            _from_origin(Text("Base"), load, self._base),
        ]
        if self._comparison:
            traces += [
                Trace(Text("Predicted shaft"), load, load - self._predicted, "predicted"),
                Trace(Text("Predicted base"), load, self._predicted, "predicted"),
            ]
        axes = Axis(Text("Load on the head"), FORCE), Axis(Text("Load carried"), FORCE)
        return Figure("shares", Text("Shaft and base"), *axes, traces)


def _from_origin(label: Text, x: Floats, y: Floats) -> Trace:
    return Trace(label, np.append(0.0, x), np.append(0.0, y), "measured")
