"""Finds columns that are computed from others, such as means and totals, and are not readings."""

import re
from collections.abc import Sequence
from itertools import permutations

import numpy as np

from daq.messages import Text
from daq.quantities import MOVEMENT, Quantity
from daq.rows import Floats
from rig.contract.imports import Meaning
from rig.importing.column_draft import ColumnDraft
from rig.importing.heading_words import MEAN, STATISTIC, TOTAL, has, unknown_words
from rig.loadtest.imports import DIAL

_ROUNDING = 1.6e-5  # metres: three readings, each to a hundredth of a millimetre
_AGREEING = 0.8  # the share of rows that must agree, so that one slip does not hide a relation
_MEANS_DIFFER = 0.03
_MAX_COLUMNS = 12


def derived_columns(drafts: Sequence[ColumnDraft], meaning: Meaning) -> dict[ColumnDraft, Text]:
    """The computed columns, each with the reason. At least one draft is never among them."""
    values = {draft: draft.in_si(meaning.quantity) for draft in drafts}
    found: dict[ColumnDraft, Text] = {}

    def leave_out(others: Sequence[ColumnDraft], why: Text) -> None:
        if len({*found, *others}) < len(drafts):
            found.update({draft: why for draft in others if draft not in found})

    totals = [draft for draft in drafts if has(TOTAL, draft.words)]
    parts = [draft for draft in drafts if draft not in totals and not has(MEAN, draft.words)]
    if len(parts) > 1:
        summed = np.sum([values[part] for part in parts], axis=0)
        for total in (each for each in totals if _agree(values[each], summed, meaning.quantity)):
            if meaning.is_numbered:
                leave_out([total], Text("is the sum of the dials"))
            else:
                leave_out(parts, Text('is a part of "{heading}"', heading=total.heading))
    for step, total in permutations(drafts[:_MAX_COLUMNS], 2):
        alike = re.sub(r"\d", "", step.words) == re.sub(r"\d", "", total.words) != step.words
        if not (alike or total in found) and _adds_up_to(values[step], values[total]):
            leave_out([step], Text('holds the steps of "{heading}"', heading=total.heading))
    if meaning.is_numbered and (totals := [draft for draft in totals if draft not in found]):
        beside = [draft for draft in drafts if draft not in totals]
        leave_out(beside, Text('stands beside "{heading}"', heading=totals[0].heading))
    if any(np.isfinite(values[d]).any() and not has(DIAL, d.words) for d in drafts):
        raw = [d for d in drafts if has(DIAL, d.words) and np.isnan(values[d]).all()]
        leave_out(raw, Text("has no readings in a known unit"))
    if not any(has(STATISTIC, d.words) for d in drafts):  # beside those, a mean is over time
        leave_out([d for d in drafts if has(MEAN, d.words)], Text("is a mean of other columns"))
    if not meaning.is_numbered:
        first, *rest = (draft for draft in drafts if draft not in found)
        copies = [
            d
            for d in rest
            # Two load cells that share a load equally agree too, and their headings differ.
            if unknown_words(meaning, d.words) == unknown_words(meaning, first.words)
            if d.unit != first.unit and _agree(values[d], values[first], meaning.quantity)
        ]
        leave_out(copies, Text("repeats another column in other units"))
    return found


def moves_as_mean(mean: ColumnDraft, gauges: Sequence[ColumnDraft], quantity: Quantity) -> bool:
    """Whether `mean` spans the gauges' mean range. If not, a dial may have been missed."""
    columns = (draft.in_si(quantity) for draft in (mean, *gauges))
    own, *others = (np.fmax.reduce(each) - np.fmin.reduce(each) for each in columns)
    return not abs(own - np.mean(others)) > _MEANS_DIFFER * own + _ROUNDING


def is_running_total(draft: ColumnDraft, steps: Sequence[ColumnDraft], quantity: Quantity) -> bool:
    """Whether a column is headed just "Total", or is seen to add up one of the others."""
    if re.fullmatch(TOTAL, draft.words):
        return True
    total = draft.in_si(quantity)
    if any(_adds_up_to(step.in_si(quantity), total, least=3) for step in steps[:4]):
        draft.words = "total"
        return True
    return False


def _adds_up_to(step: Floats, total: Floats, least: int = 1) -> bool:
    """Whether the column `step` holds the increments of the column `total`.

    An increment is counted from the row before, or from the end of the stage before. At least
    `least` increments must be seen to begin.
    """
    both = np.isfinite(step) & np.isfinite(total)
    step, total = np.abs(step[both]), np.abs(total[both])
    change = np.abs(np.diff(total))
    telling = (change > 3 * _ROUNDING) & (total[:-1] > 3 * _ROUNDING)
    anew = np.abs(change - step[1:]) < _ROUNDING
    going_on = np.abs(change - np.abs(np.diff(step))) < _ROUNDING
    begun = anew & ~going_on & telling
    return bool(begun.sum() >= least and (anew | going_on)[telling].mean() >= _AGREEING)


def _agree(first: Floats, second: Floats, quantity: Quantity) -> bool:
    """Whether two columns match: to the dials' rounding, or else 2.5 % (1 t is often 10 kN)."""
    rows = np.abs(first) > 10 * _ROUNDING
    tolerance = 4 * _ROUNDING if quantity == MOVEMENT else 0.025 * np.abs(first[rows])
    return bool(rows.any() and (np.abs(first - second)[rows] < tolerance).mean() >= _AGREEING)
