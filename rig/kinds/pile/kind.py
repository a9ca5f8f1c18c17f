"""The pile load test kind."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import ClassVar

from daq.errors import InputError
from daq.messages import Text
from daq.quantities import FORCE, MOVEMENT
from rig.contract.kind import PageLayout, TimePlot
from rig.contract.series import AnalysedTest
from rig.control.procedure import Field
from rig.core.findings import Findings
from rig.kinds.pile.analysis import PREDICTED, PileAnalysis, runaway_name
from rig.kinds.pile.case import prediction_findings
from rig.kinds.pile.characteristic import characteristic_findings
from rig.kinds.pile.direction import NO_MODEL, PROCEDURES, movement_label, shipped_directions
from rig.kinds.pile.drawing import drawing
from rig.kinds.pile.instrumented.cross_checks import cross_checks, initial_zeros
from rig.kinds.pile.instrumented.gauges import EmbeddedGauges
from rig.kinds.pile.interpretation.labels import method_name, methods_for
from rig.kinds.pile.prediction_cache import CachedPrediction
from rig.kinds.pile.settings import PileSettings
from rig.loadtest.acceptance.specification import Specification
from rig.loadtest.holds import MOVEMENT_RATE_SERIES
from rig.loadtest.kind import JackKind
from rig.loadtest.schedule import References, Schedule
from rig.pipeline.cross_checks import CrossCheck
from rig.pipeline.stage import Analysis, Stage


class PileTest(JackKind):
    """A static axial load test on a pile, in compression or tension, with a jack."""

    title = Text("Pile load test")
    Settings = PileSettings
    demo_speed = 60.0
    procedures = PROCEDURES
    report_parts: ClassVar = {
        **JackKind.report_parts,
        **dict.fromkeys(["layers", "base", "water_depth", "interface"], "ground"),
        # The results show these where they use them.
        **dict.fromkeys(["direction", "interpretation", "strain", "model", "max_settlement"]),
    }
    unprefixed_tables = (*JackKind.unprefixed_tables, "pile")
    settings: PileSettings

    def __init__(self, settings: PileSettings) -> None:
        super().__init__(settings)
        advice = Text("The pile is plunging. Reset, then go to the final unloading or stop.")
        if settings.in_tension:
            self.title = Text("Pile tension test")
            advice = Text(
                "The pile is pulling out. Keep out of the bars' line. Reset, then go to the final"
                " unloading or stop."
            )
        self.movement_label = movement_label(settings.in_tension)
        self.runaway = runaway_name(settings), advice

    def schedule(self, folder: Path) -> Schedule:
        schedule, direction = super().schedule(folder), self.settings.direction
        if schedule.direction not in (None, direction):
            raise InputError(
                Text(
                    "{procedure} is for {direction}, and this test is in {other}; set direction = "
                    '"{direction}", or name such as {value}',
                    procedure=self.settings.programme.procedure,
                    direction=schedule.direction,
                    other=direction,
                    value=self.offered_procedures()[0],
                ),
                key="programme.procedure",
            )
        return schedule

    def offered_procedures(self) -> list[str]:
        return [
            name for name, way in shipped_directions().items() if way == self.settings.direction
        ]

    def references(self) -> References:
        loads = {name: (FORCE, load) for name, load in self.settings.loads.items()}
        return loads | dict.fromkeys(["diameter", "width"], (MOVEMENT, self.settings.pile.across))

    def specification(self) -> Specification:
        return self.settings.specification

    def pre_checks(self) -> Sequence[Stage]:
        """Adds a stage that zeroes an import's embedded gauges.

        A live test zeroes them with the dials.
        """
        zeros = [initial_zeros(self.settings)] if self.settings.is_imported else []
        return [*super().pre_checks(), *zeros]

    def cross_checks(self) -> Sequence[CrossCheck]:
        return [*super().cross_checks(), *cross_checks(self.settings)]

    def analysis(self) -> Analysis:
        return PileAnalysis(self.settings, self.reading_table_series())

    def layout(self) -> PageLayout:
        depth, (load, settlement) = EmbeddedGauges(self.settings), self.time_plots()
        if self.settings.ground:
            settlement = replace(settlement, series=[self.settings.movement, PREDICTED])
        tension = self.settings.in_tension
        plots, tiles = [load, replace(settlement, downward=not tension)], self.tiles()
        if levels := depth.loads or depth.strains:
            title = Text("Load with depth") if depth.loads else Text("Strain with depth")
            plots.append(TimePlot("levels", title, [series.name for series in levels]))
        if self.settings.jack.capacity:
            tiles.insert(2, MOVEMENT_RATE_SERIES)
        shown = drawing([*self.measured(), *(s.name for s in depth.series)], self.settings)
        gauges = [*self.gauge_plots(downward=not tension), *depth.gauge_plots()]
        return PageLayout(tiles, plots, shown, gauges)

    def prediction(self) -> Findings:
        if self.settings.in_tension:
            return NO_MODEL
        if not (ground := self.settings.ground):
            return Findings()
        return prediction_findings(ground, CachedPrediction.of(ground).predicted)

    def project_summary(self, tests: Sequence[AnalysedTest]) -> Findings:
        return characteristic_findings(tests)

    def form(self) -> Sequence[Field]:
        return [
            self.procedure_field(),
            self.form_field("programme.test_load", "1200 kN"),
            self.form_field("programme.design_load", "600 kN"),
            self.form_field("programme.working_load", "500 kN"),
            self._size_field(),
            self.form_field("pile.length", "10 m"),
        ]

    def label(self, name: str, written: str | None) -> Text:
        stem, _, number = name.rpartition("_")
        embedded = {
            "strain": Text("Strain gauge {number}", number=number),
            "telltale": Text("Telltale {number}", number=number),
        }
        is_known = stem in embedded and number.isdigit() and not written
        return embedded[stem] if is_known else super().label(name, written)

    def criteria(self) -> Mapping[str, tuple[Text, bool]]:
        pile = self.settings.geometry
        chosen = self.settings.interpretation.chosen_criteria(pile)
        return {key: (method_name(key, pile.tension), key in chosen) for key in methods_for(pile)}

    def parameters(self) -> Sequence[Field]:
        stiffness = self.form_field("pile.modulus", "25 GPa")
        if self.settings.pile.axial_stiffness:
            stiffness = self.form_field("pile.axial_stiffness", "3000 MN")
        stated = method_name("stated_settlement", self.settings.in_tension)
        fields = [
            self._size_field(),
            self.form_field("pile.length", "10 m"),
            stiffness,
            replace(self.form_field("interpretation.stated_settlement", "25 mm"), label=stated),
        ]
        if not self.settings.in_tension:
            fields.append(self.form_field("interpretation.forecast_at", "40 mm"))
        if ground := self.settings.ground:
            socket = f"layers.{ground.build().socket_index + 1}.adhesion"
            fields[:0] = [
                replace(self.form_field(socket, "50 kPa"), label=Text("Socket adhesion c")),
                self.form_field("base.modulus", "60 MPa"),
            ]
        if self.settings.strain_levels:
            fields += [
                self.form_field("strain.method"),
                self.form_field("strain.levels", "[1, 2]"),
                self.form_field("strain.fit_from", "600 kN"),
                self.form_field("strain.fit_to", "1200 kN"),
            ]
        return fields

    def remarks(self) -> Sequence[Text]:
        remarks = list(super().remarks())
        if len(self.settings.head_gauges) == 1:
            remarks.append(
                Text("One gauge cannot tell uplift from tilt.")
                if self.settings.in_tension
                else Text("One settlement gauge cannot tell settlement from tilt.")
            )
        return [*remarks, *(self.settings.ground.warnings() if self.settings.ground else ())]

    def _size_field(self) -> Field:
        return self.form_field(f"pile.{self.settings.pile.size_key}", "400 mm")


KIND = PileTest
