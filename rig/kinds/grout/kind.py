"""The pressure-grouting cylinder's test kind."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, ClassVar

from daq.errors import MISSING, InputError
from daq.messages import Amount, Text
from daq.quantities import PRESSURE, STRESS
from rig.contract.kind import CalibrationGroup, Kind, PageLayout
from rig.contract.load_sensing import LoadSensing
from rig.contract.series import AnalysedTest
from rig.control.interlocks import Interlock
from rig.control.jogs import Jog
from rig.control.procedure import Field, Procedure
from rig.control.readings import Observer
from rig.core.findings import Findings
from rig.kinds.grout.analysis import GroutAnalysis
from rig.kinds.grout.case import prediction
from rig.kinds.grout.compensation import TemperatureCompensation
from rig.kinds.grout.cross_checks import cross_checks, initial_zeros
from rig.kinds.grout.injection import Injection
from rig.kinds.grout.interlocks import interlocks
from rig.kinds.grout.layout import layout
from rig.kinds.grout.rings import RingMeasurer, calibration_warnings
from rig.kinds.grout.series import project_summary
from rig.kinds.grout.settings import LEAK_CHECK, REGULATOR, TRANSDUCER, VENT, GroutSettings
from rig.kinds.grout.supply import SupplyObserver
from rig.kinds.grout.volume_meter import BulbVolume, VolumeMeter
from rig.kinds.grout.volume_settings import FLOW_CHANNEL, VOLUME_CHANNEL
from rig.pipeline.cross_checks import CrossCheck
from rig.pipeline.stage import Analysis, Stage, Stages

_STEEL = (170e9, 220e9)
_GAUGES_BY_HAND = Text(
    "With the rig vented, hold a 1 MΩ resistor across the two leads of each gauge in turn. That "
    "gauge alone must fall: by about 60 µε if it is of 120 Ω, or 170 µε if it is of 350 Ω. If it "
    "rises it is reversed, and if it does not move it is dead."
)


class GroutTest(Kind):
    title = Text("Grout cylinder test")
    Settings = GroutSettings
    controls = PRESSURE
    safe_state = Text("The regulator is shut and the cylinder is vented.")
    plots_for_journal = True
    front_page_plot = "pressure"
    vital_channels = (TRANSDUCER,)
    labels: ClassVar = {
        TRANSDUCER: Text("Injection pressure"),
        REGULATOR: Text("Regulator"),
        VENT: Text("Vent"),
        VOLUME_CHANNEL: Text("Volume meter"),
        FLOW_CHANNEL: Text("Flow meter"),
    }
    optional_channels = (VOLUME_CHANNEL, FLOW_CHANNEL)
    valves = (VENT,)
    report_parts: ClassVar = {**Kind.report_parts, "injection": "procedure"}
    unprefixed_tables = (*Kind.unprefixed_tables, "rings")
    settings: GroutSettings

    @classmethod
    def implied_keys(cls, tables: Mapping[str, Any]) -> list[str]:
        """A calibrated inner ring without a diameter has that of the file's own bore."""
        with contextlib.suppress(KeyError, TypeError):
            ring, bore = tables["rings"]["inner"], tables["cylinder"]["bore_diameter"]
            if "pressure_per_strain" in ring and "diameter" not in ring:
                return [f"rings.inner.diameter={bore}"]
        return []

    def unguarded(self) -> Sequence[Text]:
        inner = self.settings.gauged_rings().get("inner")
        if inner and all(self.settings.channels[name].device for name in inner.gauges):
            return ()
        return [
            Text(
                "No inner ring checks the transducer. If it reads low, or its pipe blocks, "
                "nothing shows the true pressure."
            )
        ]

    def observer(self) -> Observer:
        return (
            SupplyObserver(self.settings.limits)
            if TRANSDUCER in self.settings.channels
            else Observer()
        )

    def pre_checks(self) -> Sequence[Stage]:
        settings = self.settings
        stages: list[Stage] = [initial_zeros(settings)]
        for ring in settings.gauged_rings().values():
            if compensation := settings.compensation(ring):
                stages.append(TemperatureCompensation(ring, compensation))
        if meter := settings.meter():
            stages.append(VolumeMeter(settings, meter))
        return stages

    def cross_checks(self) -> Sequence[CrossCheck]:
        return list(cross_checks(self.settings))

    def measurer(self) -> Stage:
        rings, meter = RingMeasurer(self.settings), self.settings.meter()
        return Stages(rings, BulbVolume(self.settings, meter)) if meter else rings

    def analysis(self) -> Analysis:
        return GroutAnalysis(self.settings)

    def layout(self) -> PageLayout:
        derived = Stages(*self.pre_checks(), self.measurer()).series
        return layout(self.settings, {series.name for series in derived})

    def procedure(self, folder: Path) -> Procedure:
        settings = self.settings
        if not (settings.cylinder and settings.injection):
            raise InputError(MISSING, key="injection" if settings.cylinder else "cylinder")
        if TRANSDUCER not in settings.channels or not settings.channels[TRANSDUCER].device:
            raise InputError(Text("is missing, or has no device"), key=f"channels.{TRANSDUCER}")
        if missing := {REGULATOR, VENT} - settings.outputs.keys():
            raise InputError(MISSING, key=f"outputs.{min(missing)}")
        if settings.injection.peak > settings.outputs[REGULATOR].limits[1]:
            raise InputError(
                Text("its peak is beyond the range of outputs.{regulator}", regulator=REGULATOR),
                key="injection",
            )
        for name, section in (("inner", settings.rings.inner), ("outer", settings.rings.outer)):
            if settings.gauges(name) and not section:
                raise InputError(
                    Text("is missing, so its gauges mean nothing"), key=f"rings.{name}"
                )
            if section and not settings.gauges(name):
                raise InputError(
                    Text("has no gauges; name them {name}_1, {name}_2, ...", name=name),
                    key=f"rings.{name}",
                )
        if settings.injection.peak >= settings.channels[TRANSDUCER].highest:
            raise InputError(
                Text(
                    "its peak is beyond the range of channels.{transducer}", transducer=TRANSDUCER
                ),
                key="injection",
            )
        settings.check_optional_sensors()
        series, rating = self.recorded_series(), settings.cylinder.rated_pressure
        steady = {series[name]: allowed for name, allowed in self.steadiness().items()}
        return Injection(settings.injection, steady, rating, settings.limits, settings.noise)

    def interlocks(self) -> Sequence[Interlock]:
        derived = Stages(*self.pre_checks(), self.measurer()).series
        series = self.recorded_series() | {entry.name: entry for entry in derived}
        return list(interlocks(self.settings, series))

    def jogs(self) -> Sequence[Jog]:
        if not self.settings.cylinder:
            return []
        pressure = LEAK_CHECK * self.settings.cylinder.rated_pressure
        label = Text("Leak check at {pressure}", pressure=Amount(pressure, PRESSURE))
        return [Jog("pressurise", label, {REGULATOR: pressure, VENT: 0.0})]

    def loading(self) -> LoadSensing | None:
        settings = self.settings
        if not (settings.cylinder and TRANSDUCER in settings.channels):
            return None
        rings = [settings.gauges("inner"), settings.gauges("outer")]
        return LoadSensing(
            PRESSURE,
            {TRANSDUCER: 1.0},
            [gauge for ring in rings for gauge in ring],
            settings.limits.vented,
            1.5 * LEAK_CHECK * settings.cylinder.rated_pressure,
            by_hand=_GAUGES_BY_HAND,
            groups=rings,
        )

    def prediction(self) -> Findings:
        model, injection = self.settings.build(), self.settings.injection
        warnings = list(calibration_warnings(self.settings))
        if not (model and injection):
            return Findings(warnings=warnings)
        found, limits = prediction(model, injection), model.limits(injection.peak, injection.peak)
        limits = replace(limits, cylinder=[*limits.cylinder, model.track_record])
        return replace(found, values=limits.beside(found.values), warnings=warnings)

    def project_summary(self, tests: Sequence[AnalysedTest]) -> Findings:
        return project_summary(tests)

    def form(self) -> Sequence[Field]:
        constant = [
            self.form_field("injection.pressure", "4 kg/cm2"),
            self.form_field("injection.duration", "300 s"),
            self.form_field("injection.increments", "1"),
        ]
        listed = self.settings.injection and self.settings.injection.steps
        bore = self.form_field("cylinder.bore_diameter", "115 mm")
        return [*([] if listed else constant), bore]

    def parameters(self) -> Sequence[Field]:
        if not self.settings.build():
            return []
        return [
            self.form_field("grout.consolidation_coefficient", "0.5 cm2/s"),
            self.form_field("grout.permeability", "5e-5 cm/s"),
            self.form_field("soil.permeability", "4.7e-5 cm/s"),
            self.form_field("soil.modulus", "90 kg/cm2"),
            self.form_field("soil.friction_angle", "34.7 deg"),
            self.form_field("soil.cohesion", "20 kPa"),
        ]

    def steadiness(self) -> dict[str, float]:
        gauges = [*self.settings.gauges("inner"), *self.settings.gauges("outer")]
        limits = self.settings.limits
        return dict.fromkeys(gauges, limits.steady_strain) | {TRANSDUCER: limits.steady_pressure}

    def remarks(self) -> Sequence[Text]:
        settings, remarks = self.settings, list(calibration_warnings(self.settings))
        for name, ring in settings.gauged_rings().items():
            if not _STEEL[0] <= ring.section.modulus <= _STEEL[1]:
                remarks.append(
                    Text(
                        "rings.{ring}.modulus is {value}, which is no steel's (about 193,000 MPa).",
                        ring=name,
                        value=Amount(ring.section.modulus, STRESS),
                    )
                )
        if problem := settings.meter_problem():
            remarks.append(problem)
        injection, cylinder = settings.injection, settings.cylinder
        if injection and cylinder and injection.peak > 0.97 * cylinder.rated_pressure:
            remarks.append(Text("The peak pressure is so near the rating that noise may trip it."))
        transducer = settings.channels.get(TRANSDUCER)
        if transducer and cylinder and transducer.highest < cylinder.rated_pressure:
            remarks.append(Text("The transducer's range ends below the cylinder's rating."))
        return remarks

    def calibrated_parts(self) -> Mapping[str, tuple[Text, str]]:
        """The gauged rings in use. Of several inner rings, that is the one for this bore."""
        return {
            name: (self.schema().at(f"rings.{name}").label, ring.table)
            for name, ring in self.settings.gauged_rings().items()
        }

    def calibration_groups(self) -> Sequence[CalibrationGroup]:
        """One group for each ring. The spare inner rings share the inner ring's channels."""
        rings, groups = self.settings.rings, []
        for ring in self.settings.gauged_rings().values():
            diameters = {ring.table: 2 * ring.radius}
            if ring.name == "inner" and rings.spare:
                inner = {
                    name: each for name, each in rings.tables().items() if name != "rings.outer"
                }
                diameters = {name: each.diameter or 0.0 for name, each in inner.items()}
            for table, diameter in diameters.items():
                size = {"diameter": f"{1e3 * diameter:g} mm"}
                section = rings.tables()[table]
                groups.append(
                    CalibrationGroup(
                        table,
                        "pressure_per_strain",
                        ring.gauges,
                        PRESSURE,
                        size,
                        expected=2 * section.modulus * section.thickness / diameter,
                        scatter_key="fit_uncertainty",
                    )
                )
        return groups

    def label(self, name: str, written: str | None) -> Text:
        ring, _, number = name.rpartition("_")
        labels = {
            "inner": Text("Inner gauge {number}", number=number),
            "outer": Text("Outer gauge {number}", number=number),
        }
        numbered = not written and number.isdigit() and labels.get(ring)
        return numbered or super().label(name, written)


KIND = GroutTest
