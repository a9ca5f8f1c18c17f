import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.messages import Amount, Display, Text
from daq.quantities import FORCE, MOVEMENT, NUMBER, PERMEABILITY, PRESSURE
from rig.core.findings import Table


def column(cells, quantity, units="si", **options):
    table = Table(Text("Readings"), [(Text("Value"), quantity)], [[c] for c in cells], **options)
    return [cell for (cell,) in table.cells(Display(units=units))]


@pytest.mark.parametrize(
    ("cells", "quantity", "written"),
    [
        ([3.059e-6, 3.99e-3, -1e-7, math.nan, None], MOVEMENT, ["0.00", "3.99", "0.00", "–", ""]),
        ([3.059e-6, 4.2e-5], MOVEMENT, ["0.003", "0.042"]),
        ([59_910.0, 1_197_260.0], FORCE, ["59.9", "1197.3"]),
        ([60e3, 1200e3], FORCE, ["60", "1200"]),
        ([0.0123, 45.6], NUMBER, ["0.012", "45.600"]),
        ([1e-9, 2.5e-8], PERMEABILITY, ["1.00e-07", "2.50e-06"]),
        (
            [Amount(1e-3, MOVEMENT), Amount(3.059e-5, MOVEMENT), Amount(5e4, FORCE)],
            NUMBER,
            ["1.00 mm", "0.03 mm", "50 kN"],
        ),
    ],
)
def test_a_column_is_written_as_its_instrument_reads(cells, quantity, written):
    assert column(cells, quantity) == written


def test_a_finer_gauge_has_more_decimals_in_any_unit():
    fine = {"resolutions": {MOVEMENT: 1e-6}}
    assert column([3.059e-6, 3.99e-3], MOVEMENT, **fine) == ["0.003", "3.990"]
    assert column([0.0254], MOVEMENT, "us", **fine) == ["1.00000"]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(-1e7, 1e7), min_size=1, max_size=6),
    st.sampled_from([FORCE, MOVEMENT, NUMBER, PRESSURE]),
    st.sampled_from(["si", "kgf", "us"]),
)
def test_every_cell_has_the_same_decimals_and_is_its_number_rounded(cells, quantity, units):
    written = column(cells, quantity, units)
    (decimals,) = {len(cell.partition("e")[0].partition(".")[2]) for cell in written}
    for cell, value in zip(written, cells, strict=True):
        exact = value / quantity.unit(units).size
        assert float(cell) == pytest.approx(exact, abs=0.5001 * 10**-decimals, rel=1e-12)
