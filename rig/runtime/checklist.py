"""The checklist that is shown before a test starts."""

import math
import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from statistics import median

from daq.messages import Amount, Text
from rig.config.rig import Rig
from rig.control.procedure import Values
from rig.runtime.proving.record import last_proof, proof_load_sensing, proof_problem

_FEWEST_TO_EXCUSE_ONE = 4  # readings
STEADY_FOR = 3.0  # seconds
_LEAST_FREE_BYTES = 50_000_000


@dataclass(frozen=True)
class ChecklistItem:
    name: str
    label: Text
    problem: Text | None  # None if it passed
    blocks: bool = False  # a test cannot start while this fails
    is_notice: bool = False  # for information only: it neither passes nor fails


@dataclass(frozen=True)
class Observations:
    """The live state of the rig that the checklist is built from."""

    silent_devices: Sequence[str]
    unguarded_outputs: Sequence[str]
    recent: Sequence[Values]  # the rows of the last few seconds
    today: date


def checklist(rig: Rig, folder: Path, observed: Observations) -> list[ChecklistItem]:
    """Builds the checklist.

    Items that do not apply, such as a hand rig's watchdog, are left out.
    """
    settings, silent = rig.settings, ", ".join(observed.silent_devices)
    checks = []
    if settings.devices and (silent or observed.recent):
        no_reply = Text("No reply from {names}.", names=silent) if silent else None
        checks.append(ChecklistItem("devices", Text("Devices answer"), no_reply, blocks=True))
    checks += [_gauges_item(rig, observed.recent), *_calibration_items(rig, observed.today)]
    checks.append(
        ChecklistItem(
            "disk", Text("There is disk space"), _disk_space_problem(rig, folder), blocks=True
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
    return [*checks, *plan_checks(rig), *_proof_item(rig, folder), *notices]


def plan_checks(rig: Rig) -> list[ChecklistItem]:
    """The items that depend on the start form's values."""
    if (untested := rig.kind.untested_limits(rig.folder)) is None:
        return []
    label = Text("The procedure holds each load that has an acceptance limit")
    return [ChecklistItem("acceptance", label, untested[0] if untested else None)]


def _proof_item(rig: Rig, folder: Path) -> list[ChecklistItem]:
    """Whether the rig has passed its commissioning checks. A simulated rig need not have."""
    proof = last_proof(rig, folder)
    if (rig.settings.simulated and not proof) or not proof_load_sensing(rig):
        return []
    if (doubt := proof_problem(proof, rig)) or not proof:
        return [ChecklistItem("proof", Text("The rig is proved"), doubt)]
    return [
        ChecklistItem("proof", Text("The rig was proved on {date}", date=str(proof.date)), None)
    ]


def _gauges_item(rig: Rig, recent: Sequence[Values]) -> ChecklistItem:
    """Whether the gauges are steady. Typed readings cannot show this."""
    channels = rig.settings.channels
    watched = any(channels[name].device for name in rig.kind.steadiness() if name in channels)
    label = (
        Text("Gauges are steady, ready to zero") if watched else Text("Each gauge has a reading")
    )
    return ChecklistItem("gauges", label, _unsteady_gauges(rig, recent))


def _calibration_items(rig: Rig, today: date) -> list[ChecklistItem]:
    """Whether any calibration is overdue. Only those with a due date are checked."""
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


def _unsteady_gauges(rig: Rig, recent: Sequence[Values]) -> Text | None:
    series, allowed = rig.kind.recorded_series(), rig.kind.steadiness()
    if not recent:
        return Text("There are no readings yet.")
    settings = rig.settings
    for name, channel in settings.channels.items():
        values = [row[name] for row in recent]
        # One bad reading is excused, with the rows over which a slow device's reading is held.
        rows = round(settings.rate / settings.device_rate(channel.device)) if channel.device else 0
        excused = rows if len(values) >= _FEWEST_TO_EXCUSE_ONE * rows else 0
        if all(map(math.isnan, values[-1 - excused :])):
            return Text("{what} has no good reading.", what=series[name].label)
        if (wander := _range_without(values, excused)) > allowed.get(name, math.inf):
            amount = Amount(wander, channel.quantity)
            return Text("{what} wanders by {amount}.", what=series[name].label, amount=amount)
    return None


def _range_without(values: Sequence[float], outliers: int) -> float:
    """The range of the good values, less those that are farthest from their median."""
    good = [value for value in values if not math.isnan(value)]
    middle = median(good)
    kept = sorted(good, key=lambda value: abs(value - middle))[: max(len(good) - outliers, 1)]
    return max(kept) - min(kept)


def _disk_space_problem(rig: Rig, folder: Path) -> Text | None:
    """A warning unless the disk has room for twice the planned programme."""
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
