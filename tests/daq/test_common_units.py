import pint
import pytest

from daq.calibration.amounts import read_unit
from daq.common_units import COMMON_UNITS


def test_each_is_what_pint_says():
    registry = pint.UnitRegistry()
    for name, (size, powers) in COMMON_UNITS.items():
        amount = registry.Quantity(1.0, name).to_base_units()
        assert (size, powers) == (pytest.approx(amount.magnitude, 1e-14), dict(amount.unit_items()))


def test_a_plain_unit_is_not_taken_for_a_quantity():
    quantity, size = read_unit("plain:kg")
    assert (quantity.base, size, read_unit("kg")[0].base) == ("kg", 1, "N")
