"""What is looked at before anything moves."""

import math
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from daq.messages import Amount, Text
from rig.config.rig import Rig
from rig.control.procedure import Values
from rig.runtime.proving.record import doubt_about, last_proof, provable

STEADY_FOR = 3.0  # seconds
_LEAST_FREE_BYTES = 50_000_000


@dataclass(frozen=True)
class ChecklistItem:
    name: str
    label: Text
    problem: Text | None  # None if it passed
    blocks: bool = False  # a test cannot start while this fails
    is_notice: bool = False  # `label` is something to know, and neither passes nor fails


@dataclass(frozen=True)
class Observations:
    silent_devices: Sequence[str]
    unguarded_outputs: Sequence[str]
    recent: Sequence[Values]  # the rows of the last few seconds
    today: date


def checklist(rig: Rig, folder: Path, observed: Observations) -> list[ChecklistItem]:
    """What there is nothing to look at, such as a hand rig's watchdog, is left out."""
    settings, silent = rig.settings, ", ".join(observed.silent_devices)
    checks = []
    if settings.devices and (silent or observed.recent):
        no_reply = Text("No reply from {names}.", names=silent) if silent else None
        checks.append(ChecklistItem("devices", Text("Devices answer"), no_reply, blocks=True))
    checks += [_gauges(rig, observed.recent), *_calibrations(rig, observed.today)]
    checks.append(
        ChecklistItem(
            "disk", Text("There is disk space"), _short_of_space(rig, folder), blocks=True
        )
    )
    if settings.outputs:
        unarmed = ", ".join(observed.unguarded_outputs)
        no_watchdog = Text("No watchdog guards {names}.", names=unarmed) if unarmed else None
        checks.append(ChecklistItem("watchdog", Text("The watchdog is armed"), no_watchdog))
    notices = [
        ChecklistItem(f"unguarded_{number}", text, None, is_notice=True)
        for number, text in enumerate(rig.kind.unguarded(), 1)
    ]
    return [*checks, *checks_of_the_plan(rig), *_proof(rig, folder), *notices]


def checks_of_the_plan(rig: Rig) -> list[ChecklistItem]:
    """Those that the start form's values can change."""
    if (untested := rig.kind.untested_limits(rig.folder)) is None:
        return []
    label = Text("The procedure holds each load that has an acceptance limit")
    return [ChecklistItem("acceptance", label, untested[0] if untested else None)]


def _proof(rig: Rig, folder: Path) -> list[ChecklistItem]:
    """A simulated rig need not be proved."""
    proof = last_proof(rig, folder)
    if (rig.settings.simulated and not proof) or not provable(rig):
        return []
    if (doubt := doubt_about(proof, rig)) or not proof:
        return [ChecklistItem("proof", Text("The rig is proved"), doubt)]
    return [
        ChecklistItem("proof", Text("The rig was proved on {date}", date=str(proof.date)), None)
    ]


def _gauges(rig: Rig, recent: Sequence[Values]) -> ChecklistItem:
    """A typed reading stands still whatever its dial does."""
    channels = rig.settings.channels
    watched = any(channels[name].device for name in rig.kind.steadiness() if name in channels)
    label = (
        Text("Gauges are steady, ready to zero") if watched else Text("Each gauge has a reading")
    )
    return ChecklistItem("gauges", label, _unsteady(rig, recent))


def _calibrations(rig: Rig, today: date) -> list[ChecklistItem]:
    """Speaks only for those that have a due date."""
    settings = rig.settings
    points = [*settings.channels.items(), *settings.outputs.items()]
    dated = [name for name, point in points if point.calibration and point.calibration.due]
    if not dated:
        return []
    label = Text("Calibrations are in date")
    if undated := ", ".join(name for name in settings.channels if name not in dated):
        label = Text("Dated calibrations are in date (no due date: {names})", names=undated)
    overdue = ", ".join(settings.overdue_calibrations(today))
    return [
        ChecklistItem(
            "calibrations", label, Text("Overdue: {names}.", names=overdue) if overdue else None
        )
    ]


def _unsteady(rig: Rig, recent: Sequence[Values]) -> Text | None:
    series, allowed = rig.kind.recorded_series(), rig.kind.steadiness()
    if not recent:
        return Text("There are no readings yet.")
    for name, channel in rig.settings.channels.items():
        if math.isnan(recent[-1][name]):
            return Text("{what} has no good reading.", what=series[name].label)
        good = [row[name] for row in recent if not math.isnan(row[name])]
        if (wander := max(good) - min(good)) > allowed.get(name, math.inf):
            amount = Amount(wander, channel.quantity)
            return Text("{what} wanders by {amount}.", what=series[name].label, amount=amount)
    return None


def _short_of_space(rig: Rig, folder: Path) -> Text | None:
    """Against twice the planned programme."""
    plan = rig.kind.procedure(rig.folder).plan()
    seconds = sum(step.hold for step in plan if math.isfinite(step.hold))
    row_bytes = 8 + 9 * len(rig.kind.live_columns())
    needed = _LEAST_FREE_BYTES + 2 * seconds * rig.settings.rate * row_bytes
    existing = next(
        path for path in [folder.absolute(), *folder.absolute().parents] if path.exists()
    )
    if (free := shutil.disk_usage(existing).free) >= needed:
        return None
    return Text(
        "{free} MB are free, and the test needs {needed} MB.",
        free=free // 10**6,
        needed=round(needed / 10**6),
    )
