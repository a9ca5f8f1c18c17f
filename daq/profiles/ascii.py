"""The profile of a device with a text protocol."""

import re
from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from daq.errors import InputError
from daq.messages import Text
from daq.profiles.base import FlagName, Profile, ProfilePoint

_SLOT = re.compile(r"\{(n|unit_id|value)(?::([+ ]?0?[0-9]{0,2}(?:[dXx]|\.[0-9][fe])))?\}")


def fill_template(template: str, **numbers: float) -> str:
    """Substitutes {n}, {unit_id} and {value}, each with an optional format as in {unit_id:02X}."""

    def written(slot: re.Match[str]) -> str:
        number, form = numbers.get(slot[1], 0), slot[2] or ""
        return format(round(number) if form[-1:] in ("d", "X", "x") else number, form)

    return _SLOT.sub(written, template)


def checksum(text: str) -> str:
    """The ADAM and DCON checksum: the low byte of the sum of the characters, in hex."""
    return f"{sum(text.encode('latin-1')) & 0xFF:02X}"


def _check_pattern(pattern: str) -> str:
    try:
        re.compile(fill_template(pattern))
    except (re.error, OverflowError, RecursionError) as error:
        raise InputError(Text("is not a regular expression: {cause}", cause=str(error))) from None
    return pattern


def _check_bytes(text: str) -> str:
    if any(ord(character) > 255 for character in text):
        raise InputError(Text("must be plain ASCII text"))
    return text


def _check_delimiter(text: str) -> str:
    """Validates a delimiter. CR and LF end a line anyway, so it need not include them."""
    text = text.strip("\r\n")
    if re.fullmatch(r"[0-9.+-]+", text):
        raise InputError(Text("must not be part of a number, which it would cut in two"))
    return text


Pattern = Annotated[str, Field(max_length=500), AfterValidator(_check_pattern)]
Line = Annotated[str, Field(max_length=200), AfterValidator(_check_bytes)]
Delimiter = Annotated[Line, AfterValidator(_check_delimiter)]


class AsciiInput(ProfilePoint):
    request: Line | None = None  # None for a streaming device
    pattern: Pattern  # of a whole line, with the groups `value` and perhaps `unit`
    flags: dict[FlagName, Pattern] = Field(default_factory=dict)  # lines that report a fault
    reply: Line | None = None  # what the simulator sends
    fault_reply: Line | None = None  # and what it sends for an overload or a broken wire

    @model_validator(mode="after")
    def _check_groups(self) -> Self:
        if "value" not in re.compile(fill_template(self.pattern)).groupindex:
            raise InputError(
                Text("pattern needs a group for the number, such as (?P<value>[0-9.]+)")
            )
        return self


class AsciiProfile(Profile):
    protocol: Literal["ascii"]
    terminator: Line = "\r"  # ends a request
    reply_start: Delimiter = ""  # such as STX
    reply_end: Delimiter = ""  # such as ETX; a line may also end in CR, LF or both
    checksum: bool = False
    inputs: Mapping[str, AsciiInput] = Field(min_length=1, max_length=512)

    @property
    def streaming(self) -> bool:
        return all(row.request is None for row in self.inputs.values())

    def frame(self, line: str) -> bytes:
        """A request as it is sent."""
        return (self._with_checksum(line) + self.terminator).encode("latin-1")

    def frame_reply(self, line: str) -> bytes:
        """A reply as a simulated device sends it."""
        end = self.reply_end or ("\r\n" if "\n" in self.terminator else "\r")
        return (self.reply_start + self._with_checksum(line) + end).encode("latin-1")

    def unframe(self, data: bytes) -> str | None:
        """A line without its checksum; None if that is wrong."""
        line = data.decode("latin-1")
        if not self.checksum:
            return line
        return line[:-2] if line[-2:] == checksum(line[:-2]) else None

    def _with_checksum(self, line: str) -> str:
        return line + checksum(line) if self.checksum else line

    @model_validator(mode="after")
    def _check_requests(self) -> Self:
        if self.reply_end and self.reply_end in self.reply_start:
            raise InputError(Text("must differ from reply_start"), key="reply_end")
        if self.outputs:
            raise InputError(Text("georig drives no outputs by ASCII"), key="outputs")
        if not self.streaming and any(row.request is None for row in self.inputs.values()):
            raise InputError(Text("give a request for every input, or for none"), key="inputs")
        return self
