"""Less information never gives a better answer. The manual states the exceptions."""

import random

import numpy as np
import pytest

from analysis.loadtest.history import LoadHistory
from analysis.loadtest.table_steps import HOLD_TIME
from rig.kinds.pile.assessment import assess
from rig.kinds.pile.interpret_settings import merge_pile_settings
from tests.support.load_tests import made_limits, made_test, table_of

SEEDS = [0, 1, 3, 9, 51, 56]
PILE = {"diameter": "450 mm", "length": "14 m"}


class Case:
    """A sheet whose minutes begin again at each load, with limits near its figures."""

    def __init__(self, seed):
        test = made_test(seed, "both clocks")
        running, held, load, movement = table_of(test).values()
        self.rows = np.array([60 * running, 60 * held, 1e3 * load, movement / 1e3])
        self.entries = [entry for entry, _ in made_limits(test)]
        self.pile = PILE | {"axial_stiffness": f"{5000 * test.peak} kN"}
        self.programme = {"test_load": f"{test.peak} kN"}

    def results(self, rows=None, pile=None, programme=None, timed=True, **bounds):
        time, held, load, movement = self.rows if rows is None else rows
        columns = {HOLD_TIME: held}
        history = LoadHistory.from_rows(
            time if timed else None, load, movement, columns=columns, **bounds
        )
        terms = {"pile": self.pile if pile is None else pile, "acceptance": self.entries}
        terms["programme"] = self.programme if programme is None else programme
        return assess(merge_pile_settings([terms], ""), history).results


def statuses(results):
    return [check["status"] for check in results["acceptance"]["checks"]]


def improvements(whole, less, codes=("is-2911", "jgj-106", "korea", "ibc")):
    pairs = enumerate(zip(statuses(whole), statuses(less), strict=False))
    found = [f"limit {n}" for n, pair in pairs if pair == ("fail", "pass")]
    loads = {code: [each["allowable"][code]["load_n"] for each in (whole, less)] for code in codes}
    loads["ultimate"] = [each["ultimate"]["load_n"] for each in (whole, less)]
    return found + [
        (c, *pair) for c, pair in loads.items() if (pair[1] or 0) > 1.001 * (pair[0] or 0)
    ]


@pytest.mark.parametrize("seed", SEEDS)
def test_without_an_input(seed):
    case = Case(seed)
    whole = case.results()
    for missing in case.pile:
        pile = {key: value for key, value in case.pile.items() if key != missing}
        assert improvements(whole, case.results(pile=pile)) == []
    assert improvements(whole, case.results(programme={})) == []
    assert improvements(whole, case.results(timed=False)) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_without_a_reading(seed):
    case, chance = Case(seed), random.Random(seed)
    whole, held = case.results(), case.rows[1]
    ends = np.flatnonzero(np.diff(held) < 0)
    within = np.flatnonzero(np.diff(held) > 0)[1:]
    for row in chance.sample(within.tolist(), 3):
        assert improvements(whole, case.results(np.delete(case.rows, row, axis=1))) == []
    for row in chance.sample(ends.tolist(), 2):  # the row stays, and shows that the hold went on
        struck = case.rows.copy()
        struck[3, row] = np.nan
        # Butler-Hoy's first tangent is fitted to the points, and moves either way with them.
        codes = ["is-2911", "jgj-106", "korea"]
        assert improvements(whole, case.results(struck), codes) == []
    stopped = case.rows[:, : chance.choice(ends) + 1]
    assert improvements(whole, case.results(stopped)) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_with_a_sensor_that_is_suspect_from_some_time_on(seed):
    """It reads wrongly, on the side that flatters the pile, and the truth is within its bounds."""
    case, chance = Case(seed), random.Random(seed)
    whole, (_, _, load, movement) = case.results(), case.rows
    for width in (0.1, 0.5, np.inf):
        since = np.arange(len(load)) > chance.randrange(len(load))
        doubt, error = np.where(since, width, 0.0), since * min(width, 0.3)
        dials, cell = case.rows.copy(), case.rows.copy()
        dials[3], cell[2] = movement / (1 + error), load / (1 - error)
        for found in (
            case.results(dials, movement_bounds=(dials[3], dials[3] + doubt * (dials[3] + 1e-9))),
            case.results(cell, load_bounds=(cell[2] - doubt * (cell[2] + 1e-9), cell[2])),
        ):
            assert improvements(whole, found) == []
            pairs = zip(statuses(whole), statuses(found), strict=False)
            assert ("pass", "fail") not in pairs
