"""Decides whether a column's dates have the day, the month or the year first."""

import datetime
import re
from collections.abc import Callable, Iterable
from typing import Literal, get_args

import numpy as np

from daq.errors import InputError
from daq.messages import Text
from daq.rows import Floats
from daq.tables.timestamps import DAY, TimestampParts

DateOrder = Literal["dmy", "mdy", "ymd"]

_PLACES = {"dmy": [2, 1, 0], "mdy": [2, 0, 1], "ymd": [0, 1, 2]}
_A_YEAR, _OVERNIGHT = 360 * DAY, DAY / 2


def midnights(date: Floats, order: DateOrder | None) -> Floats:
    """Each date's midnight, in local seconds since 1970. NaN for an impossible date."""
    year, month, day = np.where(date[0] > 999, date, date[_PLACES[order]] if order else np.nan)
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    valid = (year > 1900) & (year < 2200) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, count = int(months.min(initial=0)), int(np.ptp(np.append(months, 0))) + 2
    starts = np.arange(first, first + count).astype("M8[M]").astype("M8[D]").astype(np.int64)
    days = starts[months - first] + day - 1
    return np.where(valid & (days < starts[months - first + 1]), days * DAY, np.nan)


def stated_order(form: str) -> DateOrder | None:
    """The order in a format such as M/D/YYYY or "Date (dd.mm.yy)"."""
    match = re.search(r"(?<![a-z])([dmy])\1*\W?([dm])\2*\W?([dy])\3*(?![a-z])", form.lower())
    return next((o for o in get_args(DateOrder) if match and o == "".join(match.groups())), None)


def date_order(column: Iterable[TimestampParts], heading: str) -> DateOrder | None:
    """The order that spaces the dates most evenly. None if all have the year first."""
    orders: list[DateOrder] = list(get_args(DateOrder))
    last, example = np.empty((4, 0)), None
    for parts in column:
        ambiguous = parts.dated & (parts.date[0] < 1000)
        if not ambiguous.any():
            continue
        rows = np.vstack([parts.date, np.nan_to_num(parts.clock)])[:, ambiguous]
        rows, last = np.hstack([last, rows]), rows[:, -1:]
        example = rows[:3, :1] if example is None else example
        if len(orders := _plausible_orders(orders, rows)) == 1:
            return orders[0]
    return None if example is None else _break_tie(orders, example, heading)


def _plausible_orders(orders: list[DateOrder], rows: Floats) -> list[DateOrder]:
    days = {order: midnights(rows[:3], order) for order in orders}
    fewest = min(np.isnan(each).sum() for each in days.values())
    orders = [order for order in orders if np.isnan(days[order]).sum() == fewest]
    steps = {order: np.diff(days[order] + rows[3]) for order in orders}
    turns = np.diff(rows[:3]).any(axis=0)
    tests: list[Callable[[Floats], object]] = [
        lambda step: not (step < -DAY).any(),
        lambda step: not (np.abs(step) > _A_YEAR).any(),
        # From 23:50 to 00:00 is ten minutes, and not a month and ten minutes.
        lambda step: turns.any() and (step[turns] <= _OVERNIGHT).all(),
    ]
    for test in tests:
        orders = [order for order in orders if test(steps[order])] or orders
    return orders


def _break_tie(orders: list[DateOrder], date: Floats, heading: str) -> DateOrder:
    """Rules out dates in the future, and refuses what is then still ambiguous."""
    soon = datetime.datetime.now().timestamp() + _A_YEAR
    orders = [order for order in orders if midnights(date, order)[0] < soon] or orders
    shown = "/".join(f"{part:02.0f}" for part in date[:, 0])
    if "dmy" in orders and "mdy" in orders:
        said = Text(
            '"{date}" may be day or month first; give --dates dmy or --dates mdy', date=shown
        )
        raise InputError(said)
    if "ymd" in orders[1:] and re.search("[가-힣一-鿿]", heading):  # these put the year first
        said = Text(
            '"{date}" may be year or day first; give --dates ymd or --dates dmy', date=shown
        )
        raise InputError(said)
    return orders[0]
