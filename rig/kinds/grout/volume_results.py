"""Derives the bulb's size and the grout's water loss from the injected volume."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from analysis.grout.volume import volume_gained, water_taken_up
from daq.messages import Amount, Text
from daq.quantities import GRAVITY, MOVEMENT, PERCENT, PRESSURE, TIME, VOLUME
from rig.core.findings import Axis, Figure, Findings, Trace, Value, with_sources
from rig.kinds.grout.settings import TRANSDUCER, GroutSettings
from rig.kinds.grout.specimen_record import SpecimenRecord
from rig.kinds.grout.volume_meter import DIAMETER_FROM_VOLUME, METERED, NET_VOLUME, RESOLUTION
from rig.pipeline.stage import Frame

_KEPT = [NET_VOLUME, METERED, RESOLUTION, DIAMETER_FROM_VOLUME, TRANSDUCER, "effective_diameter"]
_MOST_POINTS = 600  # of the curve
_LONGEST_SILENCE = 2.0  # seconds before the end of the injection


class VolumeResults:
    def __init__(self, settings: GroutSettings) -> None:
        self._has_meter, self._problem = settings.meter() is not None, settings.meter_problem()
        self._cylinder, self._soil = settings.cylinder, settings.soil
        self._last = dict.fromkeys(_KEPT, math.nan)  # of the last row that had a volume
        self._last_time = self._ended = math.nan
        self._curve = np.empty((0, len(_KEPT)))  # every `_stride`th row
        self._stride, self._rows_seen = 1, 0

    def add(self, frame: Frame, injecting: np.ndarray) -> None:
        if not (self._has_meter and injecting.any()):
            return
        self._ended = frame.times[injecting].item(-1)
        if not len(rows := np.flatnonzero(injecting & np.isfinite(frame.values[NET_VOLUME]))):
            return
        table = np.column_stack([frame.get(name)[rows] for name in _KEPT])
        self._last = dict(zip(_KEPT, table[-1].tolist(), strict=True))
        self._last_time = frame.times.item(rows[-1])
        first, self._rows_seen = -self._rows_seen % self._stride, self._rows_seen + len(rows)
        self._curve = np.concatenate([self._curve, table[first :: self._stride]])
        while len(self._curve) > _MOST_POINTS:
            self._curve, self._stride = self._curve[::2], 2 * self._stride

    def findings(self, specimen: SpecimenRecord) -> Findings:
        if not self._has_meter:
            return Findings(warnings=[self._problem] if self._problem else [])
        is_complete = self._ended - self._last_time <= _LONGEST_SILENCE
        last = self._last if is_complete else dict.fromkeys(_KEPT, math.nan)
        volume, diameter = last[NET_VOLUME], last[DIAMETER_FROM_VOLUME]
        balance = self._water_balance(volume, specimen)
        results = {
            "injected_volume_m3": volume,
            "hose_volume_m3": last[METERED] - volume,
            "diameter_from_volume_m": diameter,
            **balance.results,
        }
        bound = Text("an upper bound, since water filters out of the grout")
        values = [
            Value(Text("Injected volume"), Amount(volume, VOLUME), self._remark(last), "answer"),
            Value(Text("Diameter from volume"), Amount(diameter, MOVEMENT), bound, "answer"),
            *balance.values,
        ]
        warnings = list(balance.warnings)
        if not (is_complete or math.isnan(self._ended)):
            warnings.append(self._lost_meter())
        figures = [figure] if (figure := self._figure()).has_points else []
        return Findings(results, with_sources(values, NET_VOLUME), (), figures, warnings)

    def _remark(self, last: Mapping[str, float]) -> Text | None:
        if math.isnan(last[NET_VOLUME]):
            return None
        within = Amount(float(f"{last[RESOLUTION]:.2g}"), VOLUME)
        if not (hoses := last[METERED] - last[NET_VOLUME]):
            return Text("read to {within}; no allowance for the hoses", within=within)
        hoses = round(hoses, 7)
        return Text(
            "read to {within}; less {hoses} in the hoses",
            within=within,
            hoses=Amount(hoses, VOLUME),
        )

    def _lost_meter(self) -> Text:
        if math.isnan(self._last_time):
            return Text("The volume meter gave no reading during the injection.")
        return Text(
            "The volume meter gave no reading after {time}. By then {volume} had been injected.",
            time=Amount(self._last_time, TIME),
            volume=Amount(self._last[NET_VOLUME], VOLUME),
        )

    def _water_balance(self, volume: float, specimen: SpecimenRecord) -> Findings:
        """Reports the filtrate: the injected volume that is in the soil, and not in the bulb."""
        filtrate = volume - self._gained(specimen.bulb_diameter)
        in_soil = water_taken_up(self._dry_mass(specimen), *specimen.water_contents)
        results = {"filtrate_m3": filtrate, "soil_water_gain_m3": in_soil}
        if math.isnan(filtrate):
            return Findings(results)
        values = list(_balance_values(volume, filtrate, in_soil))
        if filtrate >= -self._last[RESOLUTION]:
            return Findings(results, values)
        warning = Text(
            "The measured bulb has gained {more} more than was injected. Check the bulb's "
            "diameter, the meter's calibration and the allowance for the hoses.",
            more=Amount(-filtrate, VOLUME),
        )
        return Findings(results, values, warnings=[warning])

    def _dry_mass(self, specimen: SpecimenRecord) -> float:
        """The soil's dry mass. If no dry density was entered, its unit weight is taken as dry."""
        density = specimen.soil.dry_density
        if math.isnan(density) and self._soil:
            density = self._soil.unit_weight / GRAVITY
        return density * self._cylinder.soil_volume if self._cylinder else math.nan

    def _gained(self, diameter: float) -> float:
        if not (cylinder := self._cylinder):
            return math.nan
        return float(volume_gained(cylinder.bore_diameter, diameter, cylinder.height))

    def _figure(self) -> Figure:
        rows = np.vstack([self._curve, list(self._last.values())])
        columns = dict(zip(_KEPT, rows.T, strict=True))
        traces = [Trace(Text("Injected volume"), columns[NET_VOLUME], columns[TRANSDUCER])]
        predicted = np.array([self._gained(each) for each in columns["effective_diameter"]])
        if np.isfinite(predicted).any():
            label = Text("Predicted growth of the bulb")
            traces.append(Trace(label, predicted, columns[TRANSDUCER], "predicted"))
        return Figure(
            "pressure_volume",
            Text("Pressure against volume"),
            Axis(Text("Volume"), VOLUME, from_zero=True),
            Axis(Text("Injection pressure"), PRESSURE, from_zero=True),
            traces,
            may_lead=False,
        )


def _balance_values(volume: float, filtrate: float, in_soil: float) -> Iterator[Value]:
    share = Amount(round(filtrate / volume, 2) if volume > 0 else math.nan, PERCENT)
    remark = Text("injected, less the bulb's growth; {share} of the volume", share=share)
    yield Value(Text("Filtrate"), Amount(filtrate, VOLUME), remark)
    if not math.isnan(in_soil):
        share = Amount(round(in_soil / filtrate, 2) if filtrate > 0 else math.nan, PERCENT)
        remark = Text("from its water contents; {share} of the filtrate", share=share)
        yield Value(Text("Water gained by the soil"), Amount(in_soil, VOLUME), remark)
