"""A seeded sample of the fault matrix. `make safety` runs all of it."""

import random

import pytest

from tests.support.fault_matrix.cells import Cell, all_cells, run_cell, sound_test
from tests.support.fault_matrix.faults import Fault
from tests.support.fault_matrix.limits import MOST_LOAD, known_limit
from tests.support.fault_matrix.rigs import LAYOUTS
from tests.support.harsh import KINDS


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_fault_leaves_each_figure_right_or_is_named_and_the_load_within_its_limit(layout):
    cells = [c for c in all_cells() if c.layout == layout and c.seed < 2 and not known_limit(c)]
    verdicts = []
    for cell in random.Random(layout).sample(cells, 14):
        outcome = run_cell(cell)
        assert outcome.worst <= MOST_LOAD, cell
        if len(cell.fault.sensors) == 1:
            verdicts.append(outcome.verdict(cell.fault))
            assert verdicts[-1] != "silent", (cell, outcome)
    assert len(verdicts) >= 7


def test_the_matrix_does_see_a_figure_that_is_wrong_in_silence():
    cell = Cell("bare pile", "sheet", Fault("gain", 1.25, ("settlement_1",), 0.0))
    assert run_cell(cell).verdict(cell.fault) == "silent"


@pytest.mark.parametrize("name", ["dead", "frozen with noise"])
def test_two_load_sensors_that_fail_together_are_stopped_within_the_limit(name):
    outcome = run_cell(Cell("pile", "live", Fault(name, 1, ("load", "jack_pressure"), 0.3)))
    assert (outcome.worst <= 1, bool(outcome.trips)) == (True, True)


@pytest.mark.parametrize("kind", KINDS)
def test_a_sound_test_draws_no_warning(kind):
    for seed in range(3):
        assert [
            outcome.warnings for outcome in sound_test(kind, seed).values() if outcome.warnings
        ] == []
