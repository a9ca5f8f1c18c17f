"""The soil nail test kind."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import ClassVar

from daq.errors import MISSING, InputError
from daq.messages import Amount, Text
from daq.quantities import FORCE
from rig.contract.kind import PageLayout
from rig.control.interlocks import Interlock
from rig.control.procedure import Field, Procedure
from rig.core.findings import Findings
from rig.kinds.nail.design.single_nail import nail_findings
from rig.kinds.nail.testing.analysis import PULL_OUT, NailAnalysis
from rig.kinds.nail.testing.drawing import drawing
from rig.kinds.nail.testing.settings import NailSettings
from rig.loadtest.acceptance.specification import Specification
from rig.loadtest.holds import MOVEMENT_RATE_SERIES
from rig.loadtest.interlocks import load_limits
from rig.loadtest.kind import JackKind
from rig.loadtest.schedule import References
from rig.pipeline.stage import Analysis

# The largest shares that a test may use, by FHWA GEC-7.
_MAX_SHARE_OF_YIELD, _MAX_SHARE_OF_JACK = 0.9, 0.8
_BAR_MARGIN = 1.02  # so that a test at the most that is allowed does not trip


class NailTest(JackKind):
    """A verification, proof, creep or pretension test of one nail, with a jack."""

    title = Text("Soil nail test")
    Settings = NailSettings
    demo_speed = 60.0
    procedures = Path(__file__).with_name("procedures")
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
        return NailAnalysis(self.settings, self.reading_table_series())

    def layout(self) -> PageLayout:
        tiles = self.tiles()
        if self.settings.jack.capacity:
            tiles.insert(2, MOVEMENT_RATE_SERIES)
        shown = drawing(self.measured(), self.settings.head_gauges)
        return PageLayout(tiles, self.time_plots(), shown, self.gauge_plots())

    def procedure(self, folder: Path) -> Procedure:
        settings = self.settings
        if not (settings.nail and settings.bar):
            raise InputError(MISSING, key="bar" if settings.nail else "nail")
        procedure = super().procedure(folder)
        peak = max(step.target for step in procedure.plan())
        for key, most, what in (
            ("nail.yield_strength", self.max_bar_load, Text("90 % of the bar's yield load")),
            (
                "jack.capacity",
                _MAX_SHARE_OF_JACK * settings.jack.rating,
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
    def max_bar_load(self) -> float:
        return (
            _MAX_SHARE_OF_YIELD * self.settings.nail.build().yield_load
            if self.settings.nail
            else math.inf
        )

    @property
    def lowest_limit(self) -> float:
        return min(super().lowest_limit, _BAR_MARGIN * self.max_bar_load)

    def interlocks(self) -> Sequence[Interlock]:
        advice = Text("Keep out of the bar's line. Lower the load by hand.")
        most = _BAR_MARGIN * self.max_bar_load
        bar = load_limits("bar_yield", advice, most, self.settings, self.measured())
        return [*super().interlocks(), *bar]

    def prediction(self) -> Findings:
        settings = self.settings
        if not (settings.soil and settings.nail):
            return Findings()
        return nail_findings(settings.soil, settings.nail, settings.safety_factor, settings.facing)

    def form(self) -> Sequence[Field]:
        return [
            self.procedure_field(),
            self.form_field("programme.bond_strength", "100 kPa"),
            self.form_field("programme.pretension", "30 kN"),
            *self._length_fields(),
        ]

    def parameters(self) -> Sequence[Field]:
        soil = [
            self.form_field("soil.friction_angle", "28 deg"),
            self.form_field("soil.cohesion", "5 kPa"),
        ]
        settings = self.settings
        return [
            *(soil if settings.soil else []),
            *(self._length_fields() if settings.nail and settings.bar else []),
        ]

    def _length_fields(self) -> list[Field]:
        return [
            self.form_field("nail.effective_length", "3 m"),
            self.form_field("bar.free_length", "3 m"),
            self.form_field("nail.depth", "2 m"),
        ]


KIND = NailTest
