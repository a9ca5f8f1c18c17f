import math
from itertools import pairwise

import numpy as np
import pytest

from analysis.pile.instrumented.stiffness import LoadStrainPoints, secant_fit, tangent_fit
from analysis.pile.instrumented.transfer import toe_load_range
from daq.errors import InputError
from tests.support import gauged_pile as true
from tests.support.gauged_pile import analysed, friction_errors
from tests.support.pile import SHORT, PileBench, pile_rig

DEPTHS, PEAK = true.DEPTHS, true.solution(true.LOADS[-1])


def said(found):
    return " ".join(map(str, found.warnings))


@pytest.mark.parametrize("method", ["tangent", "secant"])
def test_without_noise_the_springs_come_back(method):
    found = analysed(true.readings(), f"strain.method={method}")
    assert (friction_errors(found).max() < 0.01, said(found)) == (True, "")
    for load, step in zip(true.LOADS[3:], found.results["load_with_depth"][3:], strict=True):
        state = true.solution(load)
        middles = [state[(top + bottom) / 2][1] for top, bottom in pairwise(DEPTHS)]
        assert step["shaft_movement_m"] == pytest.approx(middles, rel=0.01, abs=2e-5)
        assert step["toe_settlement_m"] == pytest.approx(state[22.0][1], rel=0.01, abs=3e-5)
        assert step["base_pressure_pa"] == pytest.approx(
            true.base_pressure(state[22.0][1]), abs=5e4
        )
    rod = found.results["telltales"][-1]
    assert rod["settlement_m"] == pytest.approx([PEAK[21.0][1]])
    forces = [PEAK[depth][0] for depth in DEPTHS]
    assert rod["mean_force_n"] == pytest.approx([np.trapezoid(forces, DEPTHS) / 21], rel=0.01)


@pytest.mark.parametrize("method", ["tangent", "secant"])
def test_from_a_noisy_logger_the_friction_is_within_a_tenth(method):
    for seed in range(5):
        found = analysed(true.readings(seed, noise=2e-6, rows=30), f"strain.method={method}")
        assert friction_errors(found).max() < 0.1


def test_from_single_readings_the_friction_is_within_a_tenth_or_is_called_rough():
    # The weak top layer misses a tenth about one time in eight; the manual has the figures.
    for seed in range(10):
        found = analysed(true.readings(seed, factor_error=0.005), "strain.method=tangent")
        table = next(table for table in found.tables if "largest load" in str(table.title))
        assert [bool(row[-1]) for row in table.rows[1:]] == [True, False, False, False]
        assert friction_errors(found)[1:].max() < 0.1


def test_a_constant_stiffness_misjudges_the_friction_near_the_head():
    assert friction_errors(analysed(true.readings()))[0] > 0.1


def test_felleniuss_own_figures():
    # Can. Geotech. J. 49(5): the tangent 4.082 − 0.0014 µε GN gives 1,866 kN at 500 µε.
    strain = np.linspace(0, 600e-6, 13)
    force = (4.082e9 - 0.7e12 * strain) * strain
    slipping = np.minimum(strain / 200e-6, 1) * 300e3
    chosen = tangent_fit([LoadStrainPoints(force + slipping, strain)], None, math.inf)
    assert chosen.used[0].strain[0] == pytest.approx(200e-6)
    for fit in (chosen, secant_fit([LoadStrainPoints(force, strain)], None, math.inf)):
        assert fit.stiffness.force(500e-6) == pytest.approx(1866e3)
    assert toe_load_range(1000.0, 750.0) == (250, 500)


def test_the_points_can_be_chosen_and_the_plot_shows_them():
    keys = ["method=tangent", "levels=[1, 2]", "fit_from=4500 kN", "fit_to=6500 kN"]
    found = analysed(true.readings(), *(f"strain.{key}" for key in keys))
    plot = next(figure for figure in found.figures if figure.key == "stiffness")
    used = next(trace for trace in plot.traces if str(trace.label) == "Points used")
    assert (found.results["stiffness"]["points_used"], len(used.x)) == (10, 8)
    too_few = analysed(true.readings(), "strain.method=secant", "strain.fit_from=6500 kN")
    assert too_few.results["stiffness"]["method"] == "constant"
    assert "stated EA is used" in said(too_few)
    with pytest.raises(InputError, match=r"strain\.levels: are counted from the top, 1 to 5"):
        analysed(true.readings(), "strain.levels=[6]")


def test_a_level_that_loses_one_of_its_pair_says_so_and_keeps_its_bending():
    columns = true.readings()
    columns["g3b"][8:] = np.nan
    found = analysed(columns, "strain.method=tangent")
    assert "The level at 11 m has lost g3b, first at 4000 kN." in said(found)
    assert found.results["load_with_depth"][-1]["gauges_used"] == [2, 2, 1, 2, 2]
    assert friction_errors(found).max() < 0.01


def test_a_level_with_no_zero_is_left_out_and_a_stuck_gauge_is_named():
    columns = true.readings()
    columns["g2a"][:3] = columns["g2b"][:3] = np.nan
    columns["g4a"][:] = 2e-3
    found = analysed(columns)
    assert found.results["load_with_depth"][-1]["depth_m"] == [0, 1.6, 11, 16, 21]
    assert "at 6 m has no zero" in said(found)
    assert "G4a, G4b: suspect" in said(found)


def test_a_logger_may_count_compression_as_positive_and_drift_before_the_test():
    plain = true.readings()
    turned = {n: c if n in ("load", "settlement_1") else -c for n, c in plain.items()}
    drifted = {n: np.append(c[0] + 40e-6 * n.startswith("g"), c) for n, c in turned.items()}
    last, other = (analysed(each).results["load_with_depth"][-1] for each in (plain, drifted))
    assert other["load_n"] == pytest.approx(last["load_n"])


def test_live_shares_stand_beside_the_models_with_the_zero_named(tmp_path):
    test = PileBench(pile_rig(embedded=True, procedure=SHORT, folder=tmp_path))
    read, offsets = test.plant.read, {"strain_3": -2e-3, "telltale_1": 4e-3}
    test.plant.read = lambda name, now: read(name, now) + offsets.get(name, 0.0)
    found = test.until_hold(3).run(9).analyse()[0].findings()
    assert found.results["telltales"][-1]["mean_force_n"] == pytest.approx([650e3], abs=100e3)
    step = found.results["load_with_depth"][-1]
    # The simulated socket is stronger than the file's, so it leaves the base less to carry.
    assert 0 < step["base_n"] < step["predicted_base_n"] < 750e3
    assert {"depth", "friction", "base", "shares", "telltales"} <= {f.key for f in found.figures}
    zero = next(value for value in found.values if "Zero" in str(value.label))
    assert "Residual load from installation is not included" in str(zero.remark)


def test_a_gauge_that_first_answers_under_load_gives_no_load(tmp_path):
    test = PileBench(pile_rig(embedded=True, procedure=SHORT, folder=tmp_path))
    read = test.plant.read
    test.plant.read = lambda name, now: math.nan if name == "strain_2" else read(name, now)
    test.until_hold(1).plant.read = read

    found = test.until_hold(2).run(9).analyse()[0].findings()
    assert found.results["load_with_depth"][-1]["depth_m"] == [0, 4, 9.8]
    assert "at 7 m has no zero" in said(found)


def test_a_telltale_that_disagrees_with_the_gauges_is_named():
    columns = true.readings()
    columns["rod"] = 0.7 * columns["rod"]
    found = analysed(columns, "strain.method=tangent")
    assert "The telltale to 21 m and the strain gauges disagree" in said(found)
