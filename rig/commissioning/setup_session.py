"""A rig that is being set up from the page. One job at a time has its devices; none moves them."""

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
from daq.locks import hold_endpoints
from daq.messages import Text
from daq.units import parse_amount
from rig.commissioning.calibrate import CalibrationResult, Calibrator
from rig.commissioning.check import check_rig, latest_of
from rig.commissioning.diagnosis import DeviceDiagnosis, diagnose
from rig.commissioning.drafts import DraftReview, RigFile, Tables
from rig.commissioning.input_monitor import InputMonitor
from rig.commissioning.probes import SOURCE, ProbeRigs, tables_in
from rig.commissioning.sampling import devices_of, open_sampler
from rig.commissioning.saving import edited, write_whole
from rig.config.rig import Rig, load_rig, parse_rig
from rig.control.procedure import Refused

_AVERAGE = 2.0  # seconds for each captured point


@dataclass(frozen=True)
class DeviceTestResult:
    diagnosis: DeviceDiagnosis | None
    warnings: Sequence[Text]


class SetupSession:
    """Its methods wait for devices and for the disk, and may be called from any thread."""

    def __init__(self, path: Path, overrides: Sequence[str] = ()) -> None:
        self.file, self._clock = RigFile(path, overrides), Clock()
        self.is_open = False
        self._turn = threading.Lock()
        self._watcher: InputMonitor | None = None
        self._watched: Tables | None = None

    @property
    def today(self) -> datetime.date:
        return datetime.date.fromtimestamp(self._clock.utc())

    def close(self) -> bool:
        """Whether it was open. Once this returns, no device is open and no lock is held."""
        with self._turn:
            was_open, self.is_open = self.is_open, False
            self._stop_watching()
        return was_open

    def try_device(self, data: Tables, name: str) -> DeviceTestResult:
        async def look() -> DeviceTestResult:
            async with open_sampler(rig, self._clock) as sampler:
                findings, samples = await check_rig(sampler)
                diagnosis = next(iter(await diagnose(sampler, samples)), None)
            return DeviceTestResult(diagnosis, () if rig.settings.outputs else findings.warnings)

        rig = ProbeRigs(data, self.file.folder).of_device(name)
        if not (rig.settings.channels or rig.settings.outputs):
            raise Refused(Text("Give it a channel first, so that there is something to ask for."))
        with self._devices_of(rig):
            return self._clock.run(look())

    def watch(self, data: Tables) -> InputMonitor:
        """Of every input that the draft's devices have."""
        with self._alone():
            same = self._watcher and data == self._watched
            probes = ProbeRigs(data, self.file.folder)
            rig = self._watcher.rig if self._watcher and same else probes.of_all_inputs()
            if not (self._watcher and self._watcher.rig.text == rig.text and self._watcher.renew()):
                self._stop_watching()
                self._watcher = InputMonitor(rig, self._clock)
            self._watched = data
            return self._watcher

    def capture(self, data: Tables, name: str) -> tuple[Calibrator, ReferencePoint]:
        rig = self._to_calibrate(data, name)
        calibrator = Calibrator(rig, name, None, 2)
        with self._devices_of(rig):
            return calibrator, self._clock.run(calibrator.take(0.0, _AVERAGE, self._clock))

    def fit(
        self, data: Tables, name: str, kind: str, points: Sequence[tuple[str, str, float]]
    ) -> CalibrationResult:
        """Each point is a reference and a reading, with their units, and the reading's scatter."""
        calibrator = Calibrator(self._to_calibrate(data, name), name, kind, 2)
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
        """Nothing is written if the review has errors."""
        review = self.file.review(data, procedure, self.today)
        if not (review.rig and review.changes):
            self._refuse_if_edited(version)
            return review
        rigs = [review.rig]
        with contextlib.suppress(InputError):  # a georig that runs the old file holds its devices
            rigs.append(load_rig(self.file.path, self.file.overrides))
        with self._devices_of(*rigs):
            if self.file.path.exists() and not (seen_unloaded or review.rig.settings.simulated):
                self._clock.run(self._refuse_if_loaded(review.rig))
            self._refuse_if_edited(version)
            for change in review.changes:
                write_whole(change.path, change.new)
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
            raw, _ = latest_of(name, channel, samples)
            values[name] = channel.convert(np.array([raw]))[0].item()
        loading.refuse_unless_unloaded(values)

    def _to_calibrate(self, data: Tables, name: str) -> Rig:
        """A group of gauges, such as a ring, needs the whole rig."""
        if name in tables_in(data, "channels"):
            return ProbeRigs(data, self.file.folder).of_channel(name)
        return parse_rig(edited("", data, SOURCE), SOURCE, self.file.folder)

    @contextlib.contextmanager
    def _alone(self) -> Iterator[None]:
        with self._turn:
            if not self.is_open:
                raise Refused(Text("The set-up is not open."))
            yield

    @contextlib.contextmanager
    def _devices_of(self, *rigs: Rig) -> Iterator[None]:
        with self._alone():
            self._stop_watching()
            with hold_endpoints(each for rig in rigs for each in rig.settings.endpoints):
                yield

    def _stop_watching(self) -> None:
        if self._watcher:
            self._watcher.close()
        self._watcher = None
