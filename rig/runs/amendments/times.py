"""Parses and formats times within a run."""

import contextlib
import datetime
import re

from daq.errors import InputError
from daq.messages import Text
from daq.quantities import TIME
from daq.runfile import Header
from daq.units import parse_amount


def parse_run_time(written: str, header: Header) -> float:
    """Seconds into the run, from "1:30:00", "90 min" or this computer's "2026-03-01 14:30"."""
    written = written.strip()
    if clock := re.fullmatch(r"([0-9]{1,5}):([0-5][0-9]):([0-5][0-9](\.[0-9]{1,9})?)", written):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
    with contextlib.suppress(ValueError, OverflowError, OSError):
        if header.dated and re.match(r"\d{4}-\d\d-\d\d.\d\d:", written):
            moment = datetime.datetime.fromisoformat(written).astimezone()
            return (moment - header.utc()).total_seconds()
        return parse_amount(written, TIME)
    dated = Text(', or a date and time such as "2026-03-01 14:30"') if header.dated else ""
    raise InputError(
        Text(
            '"{written}": write the time into the run as "1:30:00" or "90 min"{dated}',
            written=written,
            dated=dated,
        )
    )


def format_run_time(seconds: float) -> str:
    minutes, milliseconds = divmod(round(abs(seconds) * 1000), 60_000)
    rest = f"{milliseconds / 1000:06.3f}".rstrip("0").rstrip(".")
    return f"{'-' if seconds < 0 else ''}{minutes // 60}:{minutes % 60:02}:{rest}"
