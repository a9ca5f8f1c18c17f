"""Resumes a run under a rig file that may have changed since the run began."""

import contextlib
from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from daq.errors import InputError
from daq.messages import NO_VALUE, Text
from daq.rows import Event
from rig.config.rig import Rig
from rig.control.alarms import Condition
from rig.control.controller import Controller
from rig.pipeline.stage import Frame, Stage

RIG_CHANGED = "rig_changed"  # the alarm
_MOST_NAMED = 12


def resumed_controller(original: Rig, current: Rig, *, attended: bool) -> Controller:
    """A controller with the run's calibrations and both files' interlocks: the stricter trips."""
    config, current = original.controller_config(), _with_start_form_of(original, current)
    if _changes(original, current):
        config.measurement.add(_CurrentFileMeasurer(current.kind.measurer(), current.kind.margins))
        todays = current.controller_config().interlocks
        severities = {interlock.name: interlock.severity for interlock in config.interlocks}
        for interlock in todays:  # alarms go by name, and a warning must not hide a trip
            if severities.get(interlock.name, interlock.severity) != interlock.severity:
                interlock.name += "_changed"
        procedure = partial(original.kind.tightened(current.kind).procedure, original.folder)
        interlocks, observer = (
            [*config.interlocks, *todays],
            original.kind.tightened(current.kind).observer,
        )
        config = replace(config, interlocks=interlocks, observer=observer, procedure=procedure)
    return Controller(config, attended=attended)


def change_warning(original: Rig, current: Rig) -> Condition | None:
    if not (changes := _changes(original, _with_start_form_of(original, current))):
        return None
    named = "; ".join(changes[:_MOST_NAMED]) + "; …" * (len(changes) > _MOST_NAMED)
    return Condition(
        Text("The rig file has changed since this test began: {changes}.", changes=named),
        Text(
            "Of each limit, the stricter now holds. The programme and the calibrations stay as "
            "the test began: see that its steps are within the limits."
        ),
    )


class _CurrentFileMeasurer(Stage):
    """Adds the series that only the current file derives, and keeps the smaller of each margin."""

    def __init__(self, measurer: Stage, margins: Collection[str]) -> None:
        self._measurer, self._margins = measurer, margins
        self.series = measurer.series

    def apply(self, event: Event) -> None:
        self._measurer.apply(event)

    def process(self, frame: Frame) -> None:
        today = replace(frame, values=dict(frame.values))
        self._measurer.process(today)
        for name, values in today.values.items():
            if name not in frame.values:
                frame.values[name] = values
            elif name in self._margins:
                frame.values[name] = np.fmin(frame.values[name], values)


def _with_start_form_of(original: Rig, current: Rig) -> Rig:
    """Applies the run's start-form values to the current file, so they are not seen as changes."""
    keys = {field.key for field in original.kind.form()}
    typed = [
        override for override in original.overrides if override.partition("=")[0].strip() in keys
    ]
    with contextlib.suppress(InputError):
        return current.changed(typed)
    return current


def _changes(original: Rig, current: Rig) -> list[str]:
    old, new = (dict(_flattened(rig.tables(), "")) for rig in (original, current))
    return [
        f"{key} {old.get(key, NO_VALUE)} → {new.get(key, NO_VALUE)}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def _flattened(value: object, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict | list):
        for name, item in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _flattened(item, f"{key}.{name}" if key else str(name))
    else:
        yield key, str(value)[:80]
