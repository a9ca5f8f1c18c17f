"""Calibrates a channel, or a group of gauges, against reference values that a person applies."""

import asyncio
import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from daq import quantities as q
from daq.calibration.amounts import describe, read_amount
from daq.calibration.circuits import CurrentLoop
from daq.calibration.fitting import (
    FITTED_TYPES,
    CalibrationFit,
    ReferencePoint,
    fit_calibration,
    fit_factor,
    points_needed,
)
from daq.clock import Clock
from daq.errors import InputError, suggest
from daq.flags import Flag
from daq.messages import Amount, Text
from daq.units import needs_a_unit, split_amount
from rig.commissioning.calibration_findings import (
    calibration_figures,
    slope_findings,
    slope_scatter,
    written_factor,
)
from rig.commissioning.check import format_raw
from rig.commissioning.sampling import devices_of, open_sampler
from rig.config.rig import Rig
from rig.contract.kind import CalibrationGroup
from rig.control.quality import FLAG_LABELS
from rig.core.findings import Cell, Findings, Table, Value

_POOR_FIT = 0.01  # of the span of the references


@dataclass(frozen=True)
class CalibrationResult:
    table: Sequence[str]  # the path of the table in the rig file
    keys: dict[str, Any]
    findings: Findings


def calibratable(rig: Rig) -> list[str]:
    """The names of the channels and gauge groups that can be calibrated."""
    channels = [name for name, channel in rig.settings.channels.items() if channel.device]
    return [*channels, *(group.table for group in rig.kind.calibration_groups())]


class Calibrator:
    """Gathers the points for one channel or group, and fits them."""

    def __init__(self, rig: Rig, name: str, kind: str | None, degree: int) -> None:
        if name not in calibratable(rig):
            hint = suggest(name, calibratable(rig))
            raise InputError(
                Text('"{name}" is nothing that can be calibrated; {hint}', name=name, hint=hint),
                source=rig.source,
            )
        self._rig, self._name, self._degree = rig, name, degree
        self.group = next((g for g in rig.kind.calibration_groups() if g.table == name), None)
        self.channels = list(self.group.channels) if self.group else [name]
        self._first = first = rig.settings.channels[self.channels[0]]
        self.reading_quantity = first.quantity if self.group else first.raw_quantity
        self.quantity = self.group.reference if self.group else None
        self.serial = ""
        if first.calibration and not self.group:
            self.quantity, self.serial = first.calibration.quantity, first.calibration.serial
        self._kind = self._choose_kind(kind)
        self._unit = ""
        self.points: list[ReferencePoint] = []

    def read_reference(self, typed: str) -> float:
        """Parses a typed reference into SI. The first sets an uncalibrated channel's quantity."""
        (value, quantity), unit = read_amount(typed), split_amount(typed)[1]
        if not unit and self.quantity != q.NUMBER:
            example = self.quantity.si.symbol if self.quantity else "kPa"
            raise needs_a_unit(typed, example)
        if self.quantity and quantity != self.quantity:
            raise InputError(
                Text('"{typed}" must be {quantity}', typed=typed, quantity=describe(self.quantity))
            )
        self.quantity, self._unit = quantity, unit
        return value

    async def reach(self, clock: Clock) -> None:
        """Raises InputError unless the channels' devices answer."""
        async with open_sampler(self._rig, clock) as sampler:
            devices = devices_of(self._rig, self.channels)
            sampler.raise_if_unreachable({name: await sampler.sample(name) for name in devices})

    async def take(self, reference: float, seconds: float, clock: Clock) -> ReferencePoint:
        """Adds a point from the mean over `seconds`. Raises InputError on a bad reading."""
        async with open_sampler(self._rig, clock) as sampler:
            devices = devices_of(self._rig, self.channels)
            taken = await asyncio.gather(
                *(sampler.sample(d, polls=3, seconds=seconds) for d in devices)
            )
            sampler.raise_if_unreachable(dict(zip(devices, taken, strict=True)))
        found = {name: rows for sampled in taken for name, rows in sampled.channels.items()}
        series = [self._good_values(name, found.get(name, [])) for name in self.channels]
        mean, noise = (float(np.mean([of(s) for s in series])) for of in (np.mean, np.std))
        self.points.append(ReferencePoint(reference, mean, noise))
        return self.points[-1]

    def fit(self) -> CalibrationResult:
        if self.group:
            return self._fit_group(self.group)
        old = self._first.calibration
        fit = fit_calibration(
            self.points,
            self._kind,
            self.reading_quantity.si.symbol,
            self._unit,
            degree=self._degree,
            resistor=old.resistor if isinstance(old, CurrentLoop) else None,
        )
        return CalibrationResult(
            ["channels", self._name, "calibration"], fit.keys, self._findings(fit)
        )

    def _choose_kind(self, asked: str | None) -> str:
        old = self._first.calibration
        if self.group and asked not in (None, "linear"):
            raise InputError(
                Text(
                    "--type {asked}: {name} has one factor, so is linear",
                    asked=asked,
                    name=self._name,
                )
            )
        if asked and asked not in FITTED_TYPES:
            raise InputError(
                Text(
                    "--type {asked}: unknown; {hint}",
                    asked=asked,
                    hint=suggest(asked, FITTED_TYPES),
                )
            )
        is_loop = isinstance(old, CurrentLoop) or self.reading_quantity == q.CURRENT
        if asked == "current-loop" and not is_loop:
            raise InputError(
                Text(
                    "--type {asked}: {name} is not read as a current", asked=asked, name=self._name
                )
            )
        if self.group:
            return "linear"
        if old and old.type in ("vibrating-wire", "thermistor") and not asked:
            raise InputError(
                Text(
                    "{name} has a {type} calibration, whose numbers come from its maker's sheet; "
                    "to "
                    "replace it with a fitted curve, give --type",
                    name=self._name,
                    type=old.type,
                )
            )
        return asked or (old.type if old and old.type in FITTED_TYPES else "linear")

    def _good_values(self, name: str, rows: Sequence[tuple[float, Flag]]) -> Sequence[float]:
        """Returns raw values for a channel, or calibrated ones for the gauges of a group."""
        raw, flags = np.array([value for value, _ in rows]), [flag for _, flag in rows]
        values, converted = self._rig.settings.channels[name].convert(raw)
        # A range is in terms of the old calibration, but a broken wire is broken in any.
        flags += [Flag(f) for f in converted if self.group or f == Flag.OPEN_CIRCUIT]
        if bad := next(filter(None, flags or [Flag.NO_REPLY]), None):
            raise InputError(
                Text("{name} gives no good reading: {text}", name=name, text=FLAG_LABELS[bad])
            )
        return list(values if self.group else raw)

    def _fit_group(self, group: CalibrationGroup) -> CalibrationResult:
        factor, fitted = fit_factor(self.points)
        scatter = slope_scatter(self.points, fitted)
        keys = {group.key: written_factor(factor, group, self.reading_quantity, 6), **group.fixed}
        if group.scatter_key:
            keys[group.scatter_key] = f"{round(100 * np.nan_to_num(scatter), 2):g} %"
        slope = slope_findings(group, self.reading_quantity, factor, scatter)
        findings = Findings.join([slope, self._findings(CalibrationFit(keys, fitted))])
        return CalibrationResult(group.table.split("."), keys, findings)

    def _findings(self, fit: CalibrationFit) -> Findings:
        quantity, references = self.quantity or q.NUMBER, [p.reference for p in self.points]
        span = max(references) - min(references)
        # Rounding noise in a perfect fit would otherwise show as 1e-12.
        shares = [round((f - r) / span, 7) for f, r in zip(fit.fitted, references, strict=True)]
        rows: list[list[Cell]] = [
            [point.reference, format_raw(point.reading, self.reading_quantity), share * span, share]
            for point, share in zip(self.points, shares, strict=True)
        ]
        columns = [
            (Text("Reference"), quantity),
            (Text("Mean reading"), None),
            (Text("Residual"), quantity),
            (Text("Of the span"), q.PERCENT),
        ]
        worst = Amount(max(map(abs, shares)), q.PERCENT)
        warnings = []
        if worst.value > _POOR_FIT:
            warnings.append(Text("A point is {share} of the span off the fit.", share=worst))
        needed = points_needed(self._kind, self._degree)
        if len(references) == (len(set(references)) if self._kind == "table" else needed):
            warnings.append(Text("The fit passes through every point, so no point checks it."))
        quantities = self.reading_quantity, quantity
        expected = self.group.expected if self.group else None
        return Findings(
            figures=calibration_figures(self.points, fit.fitted, quantities, expected),
            values=[Value(Text("Largest residual, of the span"), worst)],
            tables=[Table(Text("Residuals"), columns, rows, unrounded=True)],
            warnings=warnings,
        )


def a_year_after(day: datetime.date) -> datetime.date:
    return day.replace(year=day.year + 1, day=28 if (day.month, day.day) == (2, 29) else day.day)
