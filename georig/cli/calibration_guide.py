"""The interactive dialogue of `georig calibrate`. Piped answers work too, one to a line."""

import datetime
import sys
from pathlib import Path
from typing import Any

from daq.calibration.amounts import MAX_POINTS
from daq.clock import Clock
from daq.errors import InputError
from daq.locks import lock_endpoints
from daq.messages import Display
from daq.quantities import TIME, UnitSystem
from daq.units import parse_amount
from georig.cli.output import print_findings, print_warnings
from georig.cli.sanitise import sanitise
from rig.commissioning.calibrate import CalibrationResult, Calibrator, a_year_after, calibratable
from rig.commissioning.check import format_raw
from rig.commissioning.saving import as_toml, save_keys
from rig.config.rig import Rig

_LONGEST_AVERAGE = 600.0  # seconds


def guide(
    rig: Rig, name: str | None, kind: str | None, degree: int, average: str, units: UnitSystem
) -> None:
    seconds, clock = _read_average(average), Clock()
    if name is None:
        print("These can be calibrated:", ", ".join(calibratable(rig)))
        name = _ask("Which one")
    calibrator = Calibrator(rig, name, kind, degree)
    with lock_endpoints(rig.settings.endpoints):
        clock.run(calibrator.reach(clock))
        print(f"Calibrating {name}. Apply a reference, let it settle, and type it with its unit.")
        print('Go up and down the range. "undo" drops the last point; an empty line ends.')
        result = _take_points(calibrator, seconds, clock)
    print_findings(result.findings, Display(units=units))
    print_warnings(result.findings, units)
    print(f"Fitted: {as_toml(result.keys)}")
    keys = result.keys | _ask_record(calibrator, datetime.date.fromtimestamp(clock.utc()))
    if _ask(f"Save in {rig.source}? (yes/no)", "no").lower() not in ("y", "yes"):
        print("Not saved.")
        return
    save_keys(Path(rig.source), result.table, keys, replace=not calibrator.group)
    print(f"Saved as {'.'.join(result.table)}. Earlier runs keep the calibration they had.")


def _take_points(calibrator: Calibrator, seconds: float, clock: Clock) -> CalibrationResult:
    while True:
        full = len(calibrator.points) >= MAX_POINTS
        typed = _ask(f"Reference {len(calibrator.points) + 1}")
        try:
            if not typed:
                return calibrator.fit()
            if typed.lower() == "undo":
                del calibrator.points[-1:]
            elif full:
                raise InputError(f"a calibration can have at most {MAX_POINTS} points")
            else:
                point = clock.run(calibrator.take(calibrator.read_reference(typed), seconds, clock))
                mean = format_raw(point.reading, calibrator.reading_quantity)
                noise = format_raw(float(f"{point.noise:.2g}"), calibrator.reading_quantity)
                print(f"  reads {mean}, with a scatter of {noise}")
        except InputError as error:
            _ask_again(error)


def _ask_record(calibrator: Calibrator, today: datetime.date) -> dict[str, Any]:
    record: dict[str, Any] = {"date": today}
    if not calibrator.group and (serial := _ask("Sensor's serial number", calibrator.serial)):
        record["serial"] = serial
    while "due" not in record:
        typed = _ask("Due again on", a_year_after(today).isoformat())
        try:
            if (due := datetime.date.fromisoformat(typed)) < today:
                raise ValueError
            record["due"] = due
        except ValueError:
            _ask_again(InputError(f'"{typed}" is not a coming date, such as {a_year_after(today)}'))
    return record


def _ask(question: str, default: str = "") -> str:
    try:
        answer = input(sanitise(f"{question} [{default}]: " if default else f"{question}: "))
    except EOFError:
        print()
        raise InputError(f'the answers ended at "{question}"; nothing was saved') from None
    answer = answer.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}").strip()
    if not sys.stdin.isatty():
        print(answer)
    return answer or default


def _ask_again(error: InputError) -> None:
    """Prints the error. With piped input it raises it, since later answers would be out of step."""
    if not sys.stdin.isatty():
        raise error
    print(f"  {error}")


def _read_average(written: str) -> float:
    try:
        seconds = parse_amount(written, TIME)
    except InputError as error:
        raise InputError(f"--average: {error}") from None
    if not 0 <= seconds <= _LONGEST_AVERAGE:
        raise InputError(f"--average: must be 0 to {_LONGEST_AVERAGE:g} s")
    return seconds
