"""Chooses the tests of a series: the sound ones, and those that the user includes."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from analysis.sensors.diagnosis import Reason, Status
from daq.errors import InputError
from daq.messages import Amount, Text, joined
from daq.quantities import TIME
from rig.contract.series import AnalysedTest
from rig.core.sensor_faults import SensorFault
from rig.kinds.grout.series.bulb_test import BulbTest
from rig.kinds.grout.settings import TRANSDUCER


@dataclass
class SeriesSelection:
    """The tests that a series uses, and those that it leaves out."""

    used: list[BulbTest] = field(default_factory=list)
    left_out: list[tuple[str, Text]] = field(default_factory=list)  # each run's name, and why
    warnings: list[Text] = field(default_factory=list)

    def leave_out(self, run: AnalysedTest, reason: Text) -> None:
        self.left_out.append((run.name, reason))
        self.warnings.append(Text("{run} is left out. {reason}", run=run.name, reason=reason))


def select(runs: Sequence[AnalysedTest]) -> SeriesSelection:
    tests, chosen = [BulbTest.of(run) for run in runs], SeriesSelection()
    if not any(tests):
        raise InputError(
            Text(
                "none of these runs is a grout test with its soil and a bulb diameter; add one "
                "with georig annotate RUN --bulb-diameter"
            )
        )
    has_real = any(t and not t.run.simulated and t.run.inclusion != "exclude" for t in tests)
    for run, test in zip(runs, tests, strict=True):
        if run.inclusion == "exclude":
            chosen.left_out.append((run.name, Text("The user excluded it.")))
        elif not test:
            chosen.leave_out(run, Text("It has no bulb diameter or soil."))
        elif not (test.duration > 0 and test.measured.pressure > test.model.soil.horizontal_stress):
            chosen.leave_out(run, Text("No injection was recorded."))
        elif (
            objection := _exclusion_reason(test, chosen.used, has_real)
        ) and run.inclusion == "auto":
            chosen.leave_out(run, objection)
        else:
            chosen.used.append(test)
            chosen.warnings += _cautions(test, objection)
    return chosen


def _exclusion_reason(test: BulbTest, earlier: Sequence[BulbTest], has_real: bool) -> Text | None:
    """Why the test is left out unless the user includes it. None if there is no reason."""
    run = test.run
    if run.defect:
        return run.defect
    if (time := test.fracture_time) is not None:
        return Text(
            "Its pressure fell suddenly {time} into the injection, as in a hydrofracture.",
            time=Amount(round(time), TIME),
        )
    for fault in _faults(test):
        if fault.status == Status.SUSPECT or TRANSDUCER in fault.channels:
            return fault.alarm
    if run.simulated and has_real:
        return Text("It is simulated, and other tests are real.")
    for other in earlier:  # a run and its imported export are one test
        if (other.run.checksum, other.measured.expansion) == (
            run.checksum,
            test.measured.expansion,
        ):
            return Text("It has the same readings and bulb as {other}.", other=other.run.name)
    return None


def _faults(test: BulbTest) -> list[SensorFault]:
    """A first reading at the held pressure is no offset, and there are no gauges to zero."""
    return [
        fault
        for fault in test.run.findings.data_quality
        if not (fault.reason == Reason.OFFSET_AT_START and test.is_only_the_held_pressure)
    ]


def _cautions(test: BulbTest, objection: Text | None) -> list[Text]:
    run = test.run
    if objection:
        return [Text("{run} is included by the user. {reason}", run=run.name, reason=objection)]
    faults = _faults(test)
    if failed := list(dict.fromkeys(label for fault in faults for label in fault.labels)):
        return [
            Text("{run} is used without {sensors}.", run=run.name, sensors=joined(failed, ", "))
        ]
    return []
