import math
import tomllib

import numpy as np
import pytest

from analysis.pile.load_transfer import LoadTransfer
from daq.errors import InputError
from daq.settings import validate
from rig.kinds.pile.case import PileCase
from rig.kinds.pile.section import PartialPileSection
from tests.support.pile_curves import PILE_4

PIPE = {"diameter": "610 mm", "wall": "12.7 mm", "modulus": "200 GPa"}
HP_12_53 = {"shape": "H", "width": "12.045 in", "depth": "11.78 in", "wall": "0.435 in"}


# By hand: D in mm, EA in MN, the perimeter in m, and the toe's area in m².
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"diameter": "400 mm", "modulus": "25 GPa"}, (400, 3141.6, 1.2566, 0.12566)),
        ({"shape": "square", "width": "300 mm", "modulus": "30 GPa"}, (300, 2700, 1.2, 0.09)),
        (
            {"shape": "rectangular", "width": "2.8 m", "depth": "0.8 m", "modulus": "30 GPa"},
            (800, 67200, 7.2, 2.24),
        ),
        ({"shape": "pipe", **PIPE}, (610, 4766.2, 1.9164, 0.29225)),
        ({"shape": "closed pipe", **PIPE}, (610, 4766.2, 1.9164, 0.29225)),
        (
            {"shape": "filled-pipe", "fill_modulus": "25 GPa", **PIPE},
            (610, 11476.6, 1.9164, 0.29225),
        ),
        (HP_12_53 | {"modulus": "200 GPa"}, (305.94, 1964.5, 1.2103, 0.091542)),
        (HP_12_53 | {"modulus": "200 GPa", "area": "100 cm2"}, (305.94, 2000, 1.2103, 0.091542)),
    ],
)
def test_each_shape_has_its_own_width_stiffness_and_outline(keys, expected):
    pile = validate(PartialPileSection, keys, "").geometry
    outline = pile.outline
    found = pile.diameter * 1e3, pile.axial_stiffness / 1e6, outline.perimeter, outline.area
    assert found == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"width": "300 mm"}, "give the shape"),
        ({"shape": "square", "diameter": "300 mm"}, "has a width, not a diameter"),
        ({"shape": "rectangular", "width": "300 mm"}, "both width and depth"),
        (PIPE, "wall is not for the shape round"),
        ({"shape": "pipe", "diameter": "610 mm", "modulus": "200 GPa"}, "needs wall"),
        ({"shape": "filled-pipe", **PIPE}, "needs fill_modulus"),
        ({"shape": "pipe", **PIPE, "wall": "12.7 m"}, "less than half"),
        ({"shape": "octagon"}, "shape: must be"),
    ],
)
def test_a_section_that_would_give_a_wrong_stiffness_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        validate(PartialPileSection, keys, "")


def test_a_square_pile_slips_at_its_own_perimeter_and_says_what_was_assumed():
    data = tomllib.loads(PILE_4)
    data["pile"] = {"shape": "square", "width": "400 mm", "length": "3 m", "modulus": "25 GPa"}
    data["layers"] = [data["layers"][1]]
    data["base"] = {"modulus": "1 GPa", "bearing_limit": "1 MPa"}
    case = PileCase.model_validate(data)
    curve = LoadTransfer(case.build()).curve(np.array([0.0, 0.5]))
    assert curve.shaft[-1] == pytest.approx(0.5 * 45e3 * 1.6 * 3, rel=1e-3)
    assert curve.base[-1] == pytest.approx(1e6 * 0.16, rel=1e-3)
    assert f"a circle of {800 / math.sqrt(math.pi):.1f} mm" in str(case.warnings()[0])
