import math
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from daq.errors import MISSING, InputError
from daq.messages import Amount, Text
from daq.quantities import FORCE
from rig.contract.kind import Layout
from rig.control.interlocks import Interlock
from rig.control.procedure import Field, Procedure
from rig.core.findings import Findings
from rig.kinds.nail.design.one_nail import describe
from rig.kinds.nail.testing.analysis import PULL_OUT, NailAnalysis
from rig.kinds.nail.testing.drawing import drawing
from rig.kinds.nail.testing.settings import NailSettings
from rig.loadtest.acceptance.specification import Specification
from rig.loadtest.holds import MOVEMENT_RATE_SERIES
from rig.loadtest.interlocks import load_limits
from rig.loadtest.kind import JackKind
from rig.loadtest.schedule import References
from rig.pipeline.stage import Analysis

_OF_YIELD, _OF_THE_JACK = 0.9, 0.8  # the most that a test may use, by FHWA GEC-7
_BAR_MARGIN = 1.02  # so that a test at the most that is allowed does not trip


class NailTest(JackKind):
    title = Text("Soil nail test")
    Settings = NailSettings
    demo_speed = 60.0
    procedures = Path(__file__).with_name("procedures")
    # It needs no meaning, so a table is a nail's only when that is asked for.
    movement_label = Text("Movement")
    runaway = (PULL_OUT, Text("The nail is pulling out. Reset, then stop the test."))
    report_parts: ClassVar = {
        **JackKind.report_parts,
        **dict.fromkeys(["bar", "facing", "safety_factor"], "specimen"),
    }
    unprefixed_tables = (*JackKind.unprefixed_tables, "nail")
    settings: NailSettings

    def references(self) -> References:
        return self.settings.references

    def specification(self) -> Specification:
        return self.settings.specification

    def analysis(self) -> Analysis:
        return NailAnalysis(self.settings, self.tabled())

    def layout(self) -> Layout:
        tiles = self.tiles()
        if self.settings.jack.capacity:
            tiles.insert(2, MOVEMENT_RATE_SERIES)
        shown = drawing(self.measured(), self.settings.head_gauges)
        return Layout(tiles, self.time_plots(), shown, self.gauge_plots())

    def procedure(self, folder: Path) -> Procedure:
        settings = self.settings
        if not (settings.nail and settings.bar):
            raise InputError(MISSING, key="bar" if settings.nail else "nail")
        procedure = super().procedure(folder)
        peak = max(step.target for step in procedure.plan())
        for key, most, what in (
            ("nail.yield_strength", self.most_in_bar, Text("90 % of the bar's yield load")),
            (
                "jack.capacity",
                _OF_THE_JACK * settings.jack.rating,
                Text("80 % of the jack's capacity"),
            ),
        ):
            if peak > most:
                load = Amount(peak, FORCE)
                raise InputError(
                    Text("the programme's peak, {load}, is more than {what}", load=load, what=what),
                    key=key,
                )
        return procedure

    @property
    def most_in_bar(self) -> float:
        return _OF_YIELD * self.settings.nail.build().yield_load if self.settings.nail else math.inf

    @property
    def lowest_limit(self) -> float:
        return min(super().lowest_limit, _BAR_MARGIN * self.most_in_bar)

    def interlocks(self) -> Sequence[Interlock]:
        advice = Text("Keep out of the bar's line. Lower the load by hand.")
        most = _BAR_MARGIN * self.most_in_bar
        bar = load_limits("bar_yield", advice, most, self.settings, self.measured())
        return [*super().interlocks(), *bar]

    def prediction(self) -> Findings:
        settings = self.settings
        if not (settings.soil and settings.nail):
            return Findings()
        return describe(settings.soil, settings.nail, settings.safety_factor, settings.facing)

    def form(self) -> Sequence[Field]:
        return [
            self.procedure_field(),
            self.form_field("programme.bond_strength", "100 kPa"),
            self.form_field("programme.pretension", "30 kN"),
            *self._lengths(),
        ]

    def parameters(self) -> Sequence[Field]:
        soil = [
            self.form_field("soil.friction_angle", "28 deg"),
            self.form_field("soil.cohesion", "5 kPa"),
        ]
        settings = self.settings
        return [
            *(soil if settings.soil else []),
            *(self._lengths() if settings.nail and settings.bar else []),
        ]

    def _lengths(self) -> list[Field]:
        return [
            self.form_field("nail.effective_length", "3 m"),
            self.form_field("bar.free_length", "3 m"),
            self.form_field("nail.depth", "2 m"),
        ]


KIND = NailTest
