"""The session in which a rig is set up from the page. It reads devices, and sets no output."""

import contextlib
import datetime
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.calibration.fitting import ReferencePoint
from daq.clock import Clock
from daq.errors import InputError
from daq.locks import lock_endpoints
from daq.messages import Text
from daq.units import parse_amount
from rig.commissioning.calibrate import CalibrationResult, Calibrator
from rig.commissioning.check import check_rig, latest_reading
from rig.commissioning.diagnosis import DeviceDiagnosis, diagnose
from rig.commissioning.drafts import DraftReview, RigFile, Tables
from rig.commissioning.input_monitor import InputMonitor
from rig.commissioning.probes import SOURCE, ProbeRigs, tables_in
from rig.commissioning.sampling import devices_of, open_sampler
from rig.commissioning.saving import update_toml, write_atomically
from rig.config.rig import Rig, load_rig, parse_rig
from rig.control.procedure import Refused

_AVERAGING_TIME = 2.0  # seconds for each captured point


@dataclass(frozen=True)
class DeviceTestResult:
    diagnosis: DeviceDiagnosis | None
    warnings: Sequence[Text]


class SetupSession:
    """Tests devices, fits calibrations and saves the rig file, one job at a time.

    Its methods block on devices and on the disk, and may be called from any thread.
    """

    def __init__(self, path: Path, overrides: Sequence[str] = ()) -> None:
        self.file, self._clock = RigFile(path, overrides), Clock()
        self.is_open = False
        self._lock = threading.Lock()
        self._monitor: InputMonitor | None = None
        self._monitored: Tables | None = None

    @property
    def today(self) -> datetime.date:
        return datetime.date.fromtimestamp(self._clock.utc())

    def close(self) -> bool:
        """Releases every device and lock. Returns whether the session was open."""
        with self._lock:
            was_open, self.is_open = self.is_open, False
            self._stop_monitor()
        return was_open

    def try_device(self, data: Tables, name: str) -> DeviceTestResult:
        """Reads one device of the draft `data`, and diagnoses any failure."""

        async def test() -> DeviceTestResult:
            async with open_sampler(rig, self._clock) as sampler:
                findings, samples = await check_rig(sampler)
                diagnosis = next(iter(await diagnose(sampler, samples)), None)
            return DeviceTestResult(diagnosis, () if rig.settings.outputs else findings.warnings)

        rig = ProbeRigs(data, self.file.folder).of_device(name)
        if not (rig.settings.channels or rig.settings.outputs):
            raise Refused(Text("Give it a channel first, so that there is something to ask for."))
        with self._holding_devices(rig):
            return self._clock.run(test())

    def watch(self, data: Tables) -> InputMonitor:
        """A monitor of every input of the draft's devices, reused while those stay the same."""
        with self._exclusive():
            same = self._monitor and data == self._monitored
            probes = ProbeRigs(data, self.file.folder)
            rig = self._monitor.rig if self._monitor and same else probes.of_all_inputs()
            if not (self._monitor and self._monitor.rig.text == rig.text and self._monitor.renew()):
                self._stop_monitor()
                self._monitor = InputMonitor(rig, self._clock)
            self._monitored = data
            return self._monitor

    def capture(self, data: Tables, name: str) -> tuple[Calibrator, ReferencePoint]:
        """Takes the mean reading of a channel or a gauge group, for one calibration point."""
        rig = self._rig_to_calibrate(data, name)
        calibrator = Calibrator(rig, name, None, 2)
        with self._holding_devices(rig):
            return calibrator, self._clock.run(calibrator.take(0.0, _AVERAGING_TIME, self._clock))

    def fit(
        self, data: Tables, name: str, kind: str, points: Sequence[tuple[str, str, float]]
    ) -> CalibrationResult:
        """Fits a calibration to points of reference, reading (both with units) and noise."""
        calibrator = Calibrator(self._rig_to_calibrate(data, name), name, kind, 2)
        if not calibrator.group:
            calibrator.quantity = None  # a probe does not know it, and the first reference tells
        for reference, reading, noise in points:
            mean = parse_amount(reading, calibrator.reading_quantity)
            calibrator.points.append(
                ReferencePoint(calibrator.read_reference(reference), mean, noise)
            )
        return calibrator.fit()

    def save(
        self, data: Tables, procedure: Tables | None, version: str, *, seen_unloaded: bool
    ) -> DraftReview:
        """Writes the draft, unless it has errors, the file has changed or the rig is loaded."""
        review = self.file.review(data, procedure, self.today)
        if not (review.rig and review.changes):
            self._refuse_if_edited(version)
            return review
        rigs = [review.rig]
        with contextlib.suppress(InputError):  # a georig that runs the old file holds its devices
            rigs.append(load_rig(self.file.path, self.file.overrides))
        with self._holding_devices(*rigs):
            if self.file.path.exists() and not (seen_unloaded or review.rig.settings.simulated):
                self._clock.run(self._refuse_if_loaded(review.rig))
            self._refuse_if_edited(version)
            for change in review.changes:
                write_atomically(change.path, change.new)
        return review

    def _refuse_if_edited(self, version: str) -> None:
        if self.file.read()[1] != version:
            raise Refused(
                Text(
                    "{file} or its procedure was changed elsewhere meanwhile. Nothing was saved.",
                    file=self.file.path.name,
                )
            )

    async def _refuse_if_loaded(self, rig: Rig) -> None:
        if not (loading := rig.kind.loading()):
            return
        async with open_sampler(rig, self._clock) as sampler:
            samples = {d: await sampler.sample(d) for d in devices_of(rig, loading.measures)}
        values = {}
        for name in loading.measures:
            channel = rig.settings.channels[name]
            raw, _ = latest_reading(name, channel, samples)
            values[name] = channel.convert(np.array([raw]))[0].item()
        loading.refuse_unless_unloaded(values)

    def _rig_to_calibrate(self, data: Tables, name: str) -> Rig:
        """Builds a probe rig for one channel, or the whole draft for a gauge group."""
        if name in tables_in(data, "channels"):
            return ProbeRigs(data, self.file.folder).of_channel(name)
        return parse_rig(update_toml("", data, SOURCE), SOURCE, self.file.folder)

    @contextlib.contextmanager
    def _exclusive(self) -> Iterator[None]:
        with self._lock:
            if not self.is_open:
                raise Refused(Text("The set-up is not open."))
            yield

    @contextlib.contextmanager
    def _holding_devices(self, *rigs: Rig) -> Iterator[None]:
        with self._exclusive():
            self._stop_monitor()
            with lock_endpoints(each for rig in rigs for each in rig.settings.endpoints):
                yield

    def _stop_monitor(self) -> None:
        if self._monitor:
            self._monitor.close()
        self._monitor = None
