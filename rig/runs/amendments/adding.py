"""Checks an amendment against its run, and adds it."""

import datetime
import hashlib
import unicodedata
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from daq.errors import MISSING, InputError
from daq.messages import NO_VALUE, Text
from daq.runfile import RunReader, add_amendment
from daq.settings import Section
from rig.runs.amendments.model import Action, Amendment, Amendments, Change
from rig.runs.amendments.readings import ChannelReadings
from rig.runs.amendments.settings import change_settings, replace_calibration
from rig.runs.photographs import MAX_CAPTION, MOST_PHOTOGRAPHS, read_photograph
from rig.runs.replay import Replay

MOST_AMENDMENTS = 2000
# The required and the optional fields of each action.
_FIELDS: dict[Action, tuple[set[str], set[str]]] = {
    "correct": ({"channel", "to"}, {"at", "was"}),
    "strike": ({"channel"}, {"at", "was"}),
    "leave_out": ({"channel"}, {"from", "until"}),
    "reverse": ({"channel"}, set()),
    "accept": ({"channel"}, set()),
    "calibration": ({"channel", "to"}, set()),
    "set": ({"settings"}, set()),
    "photograph": (set(), {"caption"}),
    "withdraw": ({"number"}, set()),
}


def _check_plain_text(words: str) -> str:
    words = words.replace("\r\n", "\n").strip()
    if any(unicodedata.category(each) == "Cc" and each not in "\n\t" for each in words):
        raise InputError(Text("holds a control character"))
    return words


Words = Annotated[str, AfterValidator(_check_plain_text)]
Short = Annotated[Words, Field(max_length=200)]


class AmendmentRequest(Section):
    """An amendment as a person gives it. Times and amounts are written with their units."""

    model_config = ConfigDict(defer_build=False)  # FastAPI warns of a body that is built late

    action: Action
    by: Short
    why: Words = Field(max_length=1000)
    channel: Short = ""
    at: Short = ""
    was: Short = ""
    to: Words = Field("", max_length=1_000_000)
    start: Short = Field("", alias="from")
    until: Short = ""
    settings: dict[Short, Words] = Field(default_factory=dict, max_length=50)
    caption: Words = Field("", max_length=MAX_CAPTION)
    number: int = Field(0, ge=0)

    @model_validator(mode="after")
    def _check_fields(self) -> Self:
        if not (self.by and self.why):
            raise InputError(Text("every amendment says who makes it (by) and why"))
        given = {name for name, value in self.model_dump(by_alias=True).items() if value}
        needed, optional = _FIELDS[self.action]
        if missing := needed - given:
            raise InputError(MISSING, key=min(missing))
        if extra := given - needed - optional - {"action", "by", "why"}:
            raise InputError(Text("does not go with this kind of amendment"), key=min(extra))
        return self


def amend(path: Path, request: AmendmentRequest, picture: Path | None = None) -> Amendment:
    """Adds the amendment, unless the run could no longer be analysed with it."""
    reader = RunReader(path)
    if RunReader.is_recording(path):
        raise InputError(
            Text("is still being recorded; amend it when it has ended"), source=path.stem
        )
    earlier, jpeg = Amendments.of(reader), None
    if len(earlier.all) >= MOST_AMENDMENTS:
        raise InputError(
            Text("a run can have at most {most} amendments", most=MOST_AMENDMENTS), source=path.stem
        )
    if request.action == "withdraw":
        # Needs no replay, which the amendment being withdrawn may have broken.
        change = _withdrawal(earlier, request.number)
    elif request.action == "photograph":
        change, jpeg = _photograph(picture, request.caption)
    else:
        change = _change(Replay(path, amendments=earlier), request)
    amendment = Amendment(
        **dict(change),
        number=len(earlier.all) + 1,
        by=request.by,
        when=datetime.datetime.now().astimezone().replace(microsecond=0),
        why=request.why,
    )
    _check_still_replays(path, Amendments([*earlier.all, amendment]))
    ended = max([reader.totals()[2], *(event.time for event in reader.events())])
    add_amendment(reader, amendment.as_event(ended), len(earlier.all), jpeg)
    return amendment


def _change(replay: Replay, request: AmendmentRequest) -> Change:
    if request.action == "set":
        return change_settings(replay, request.settings)
    readings = ChannelReadings(replay, request.channel)
    if request.action == "calibration":
        return replace_calibration(replay, readings.name, readings.label, request.to)
    if request.action in ("reverse", "accept"):
        return _sensor_decision(replay, request.action, readings)
    if request.action == "correct":
        return readings.correct(request.at, request.was, request.to)
    if request.action == "strike":
        return readings.strike(request.at, request.was)
    return readings.leave_out(request.start, request.until)


def _sensor_decision(replay: Replay, action: Action, sensor: ChannelReadings) -> Change:
    if any(e.action == action and e.sensor == sensor.name for e in replay.amendments.in_force):
        raise InputError(
            Text("an amendment says that already; withdraw it to undo it"), key=sensor.name
        )
    text = Text("The sign of {channel} is turned.", channel=sensor.label)
    if action == "accept":
        text = Text(
            "{channel} is accepted as sound, despite the cross-checks.", channel=sensor.label
        )
    return Change(action=action, text=text.to_json(), sensor=sensor.name)


def _withdrawal(earlier: Amendments, number: int) -> Change:
    if number not in [each.number for each in earlier.all]:
        raise InputError(
            Text(
                "there is no amendment {number}; the run has {count}",
                number=number,
                count=len(earlier.all),
            )
        )
    if by := earlier.withdrawn_by.get(number):
        raise InputError(
            Text(
                "amendment {number} is withdrawn already; withdraw {by} to restore it",
                number=number,
                by=by,
            )
        )
    text = Text("No. {number} is withdrawn.", number=number)
    return Change(action="withdraw", text=text.to_json(), withdraws=number)


def _photograph(picture: Path | None, caption: str) -> tuple[Change, bytes]:
    if picture is None:
        raise InputError(Text("the photograph's file is missing"))
    jpeg = read_photograph(picture, caption).jpeg
    text = Text("A photograph is added: {caption}", caption=caption or NO_VALUE)
    digest = hashlib.sha256(jpeg).hexdigest()
    return Change(
        action="photograph", text=text.to_json(), attachment=digest, caption=caption
    ), jpeg


def _check_still_replays(path: Path, amendments: Amendments) -> None:
    if sum(each.action == "photograph" for each in amendments.in_force) > MOST_PHOTOGRAPHS:
        raise InputError(
            Text("a run can have {most} photographs; withdraw one first", most=MOST_PHOTOGRAPHS)
        )
    Replay(path, amendments=amendments).findings_so_far()
