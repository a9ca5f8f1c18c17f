"""Zeroes a load test's gauges, and its load sensors only when no load is on."""

from collections.abc import Mapping
from functools import partial

from daq.messages import Amount, Text
from daq.quantities import FORCE
from rig.control.alarms import Condition
from rig.control.procedure import Refused
from rig.control.readings import Readings
from rig.control.zeroing import Zeroing
from rig.core import events
from rig.loadtest.measurer import carries_load
from rig.loadtest.programme.journal import Journal
from rig.loadtest.settings import JackSettings
from rig.pipeline.stage import Series

_WINDOW = 3.0  # seconds, at least


class JackZeroing:
    """Takes the zeros at the start of a test, and later for any gauge that missed them."""

    def __init__(
        self, settings: JackSettings, channels: Mapping[str, Series], journal: Journal
    ) -> None:
        self._settings, self._channels, self._journal = settings, channels, journal
        self._zeroing: Zeroing | None = None
        self._late: Zeroing | None = None

    def under_way(self) -> bool:
        return self._zeroing is not None

    def interrupt(self) -> None:
        self._zeroing = self._late = None

    def take(self, readings: Readings, load: float) -> bool:
        """Adds a row to the zeroing. Returns whether the zeros have now been taken."""
        settings, journal = self._settings, self._journal
        if any(readings[name].now is None for name in settings.typed_gauges):
            return False
        # At an alignment load the load is real, so only the gauges are zeroed.
        measures = {} if journal.position.index else settings.load_measures()
        names = [*measures, *settings.movement_gauges()]
        if self._zeroing is None:
            self._zeroing = self._start_zeroing(
                events.ZEROING, Text("Zeroing the gauges"), names, *settings.embedded_gauges()
            )
        if (means := self._zeroing.take(readings)) is None:
            return False
        self._zeroing = None
        loads = [means[name] * factor for name, factor in measures.items() if name in means]
        real = not self._is_offset(loads)
        text = Text("The gauges were zeroed.")
        if real and load > settings.jack.unloaded:
            text = Text("The gauges were zeroed under {load}.", load=Amount(load, FORCE))
        kept = [name for name in measures if real or name not in means]
        missed = [name for name in settings.movement_gauges() if name not in means]
        journal.tell(events.ZEROED, text, kept=kept, missed=missed)
        return True

    def begin_late_zeroing(self, gauge: str, readings: Readings) -> None:
        """Starts zeroing one gauge after the test has begun. Raises Refused under load."""
        if carries_load(readings, self._settings):
            raise Refused(Text("Take the load off first, or a real movement would be zeroed away."))
        text = Text("Zeroing {gauge}", gauge=self._channels[gauge].label)
        self._late = self._start_zeroing(events.ZEROING_LATE, text, [gauge])

    def continue_late_zeroing(self, readings: Readings) -> None:
        """Adds a row to that gauge's zeroing, or cancels it if load has been applied."""
        if self._late is None or carries_load(readings, self._settings):
            self._late = None
        elif means := self._late.take(readings):
            self._late, (gauge,) = None, means
            text = Text("{gauge} was zeroed.", gauge=self._channels[gauge].label)
            self._journal.tell(events.ZEROED_LATE, text, channel=gauge)

    def warnings(self, readings: Readings) -> dict[str, Condition]:
        window = self._zeroing or self._late
        found = window.warnings() if window else {}
        for name in self._journal.position.missed:
            if readings[name].now is None:
                found[f"{name}_not_zeroed"] = Condition(
                    Text("{gauge} missed the zero.", gauge=self._channels[name].label),
                    Text("Check its wiring. It will count, and guard, from when it is back."),
                )
        return found

    def _is_offset(self, loads: list[float]) -> bool:
        """Whether small load readings are zero offsets, not a real load that two sensors show."""
        jack = self._settings.jack
        agreed = len(loads) > 1 and min(loads) > jack.unloaded
        return bool(loads) and max(map(abs, loads)) <= jack.most_offset and not agreed

    def _start_zeroing(self, kind: str, text: Text, names: list[str], *embedded: str) -> Zeroing:
        """Starts a zeroing. It includes `embedded` gauges, but does not wait for them."""
        allowed = self._settings.steadiness()
        steady = {self._channels[name]: allowed[name] for name in names}
        announce = partial(self._journal.tell, kind, text, channels=[*names, *embedded])
        return Zeroing(steady, _WINDOW, self._settings.noise, announce)
