import math

import pytest

from analysis.ground import excavation
from daq.errors import InputError
from daq.messages import Display
from dashboards.plots import plotly_figure
from rig.kinds.nail.case import predict
from rig.predicting.examples import example

ROWS = (
    'rows=[{depth="0.6 m", length="6 m", pretensioned=true}, '
    '{depth="2.4 m", length="6 m", pretensioned=true}, {depth="4.2 m", length="5 m"}]'
)
SMALL = [ROWS, 'wall.stages=["1.2 m", "3 m", "4.8 m"]', "layers.1.cohesion=8 kPa"]
STAGED = [*SMALL, "model=staged", "staged.open_share=0 %"]


def predicted(*changes, without=(), name="nail-wall", progress=lambda share: None):
    data = example(name, *changes)
    for key in without:
        del data["facing"][key]
    return predict(data, "case", progress)


def warnings(findings):
    return " ".join(map(str, findings.warnings))


@pytest.fixture(scope="module")
def sized():
    return predicted(*SMALL, without=["thickness"]).results


def test_each_row_is_locked_off_once_and_pretension_helps(sized):
    stages = sized["stages"]
    for row in (0, 1):
        nails = [stage["nails"][row] for stage in stages[row:]]
        ((pretension, bonded),) = {(n["pretension_n"], n["bonded_length_m"]) for n in nails}
        assert pretension > 5e3
        assert 0.3 < bonded < 3
    assert stages[-1]["nails"][2]["pretension_n"] == 0
    assert sized["safety_factor"] > sized["safety_factor_without_pretension"] > 1


def test_the_facing_is_sized_for_the_forces_that_the_factor_counts_on(sized):
    facing, nails = sized["facing"], [n for stage in sized["stages"] for n in stage["nails"]]
    # The rows are 1.8 m apart, so 0.6 + 0.2 × 0.8 of a force reaches the head.
    assert facing["head_force_n"] >= 0.7599 * max(nail["force_n"] for nail in nails)
    h = facing["thickness_needed_m"]
    cone = 8.69 * 98066.5 * math.pi * (0.15 + h) * h
    assert cone == pytest.approx(facing["head_force_n"] + 0.83 * 9806.65)
    steel = facing["steel_needed_m2_m"] / 2
    as_sized = [*SMALL, f"facing.thickness={h} m", "facing.unit_weight=0 kN/m3"]
    built = predicted(*as_sized, f"facing.steel_between={steel * 1e6} mm2/m").results
    assert built["facing"]["allowed_in_flexure_n"] == pytest.approx(facing["head_force_n"])
    assert [s["safety_factor"] for s in built["stages"]] == pytest.approx(
        [s["safety_factor"] for s in sized["stages"]], rel=0.01
    )


@pytest.mark.parametrize("weak", ["facing.thickness=5 cm", "facing.steel_between=50 mm2/m"])
def test_a_weak_facing_limits_the_nails_and_the_factor(sized, weak):
    found = predicted(*SMALL, weak)
    facing, last = found.results["facing"], found.results["stages"][-1]
    allowed = min(facing["allowed_in_punching_n"], facing["allowed_in_flexure_n"])
    assert max(nail["force_n"] for nail in last["nails"]) == pytest.approx(allowed / 0.76)
    assert found.results["safety_factor"] < 0.85 * sized["safety_factor"]
    assert "The facing limits each nail" in warnings(found)


def test_a_measured_bond_replaces_the_computed_one_and_gains_nothing_from_pretension():
    found = predicted("soil.bond_strength=60 kPa", name="nail").results
    expected = math.pi * 0.1 * 6 * 60e3 / 1.5
    assert [found["plain_resistance_n"], found["pullout_resistance_n"]] == pytest.approx(
        [expected] * 2
    )


@pytest.mark.parametrize(
    "harm", ["wall.backslope=22 deg", "wall.water_depth=1 m", "layers.2.bond_strength=10 kPa"]
)
def test_each_key_reaches_the_search(sized, harm):
    found = predicted(*SMALL, harm, without=["thickness"]).results
    assert found["safety_factor"] < 0.95 * sized["safety_factor"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (["wall.backslope=40 deg", "wall.batter=55 deg"], "flatter than the face"),
        (["rows.1.pretension=300 kN"], "rows.1.pretension: is more than the bar's yield"),
        (["facing.steel_at_heads=300 mm2/m"], "needs steel_between"),
        (["layers.1.unloading_modulus=15 MPa"], "at least twice the modulus"),
        (["model=staged", "wall.water_depth=5 m"], "dry ground only"),
        (["model=staged", "wall.backslope=5 deg"], "level ground only"),
        (["model=staged", "staged.depth=14 m"], "below the floor and every nail"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        predicted(*changes)


def colours_of(figure):
    return {
        each["name"]: each["line"]["color"] for each in plotly_figure(figure, Display())["data"]
    }


def test_the_staged_wall_keeps_its_lock_off_load():
    shares = []
    found = predicted(
        *STAGED, "wall.batter=8 deg", "rows.1.pretension=25 kN", progress=shares.append
    )
    stages, plain = found.results["stages"], found.results["plain_stages"]
    assert shares == pytest.approx([n / 9 for n in range(1, 10)])
    assert stages[0]["nails"][0]["head_force_n"] == pytest.approx(25e3)
    assert stages[2]["nails"][0]["head_force_n"] != pytest.approx(
        25e3, rel=0.01
    )  # not jacked again
    assert plain[0]["nails"][0]["head_force_n"] < 0.5 * 25e3
    assert "facing allows" not in warnings(found)
    assert 0 < plain[1]["max_horizontal_m"] < plain[2]["max_horizontal_m"] < 4.8 / 200
    colours = {figure.key: colours_of(figure) for figure in found.figures}
    designed, without, graph = (colours[key] for key in ("deformed-0", "deformed-1", "settlement"))
    assert designed == without
    drawn = plotly_figure(found.figures[2], Display())["data"]
    assert {"Pretensioned nail", "Nail"} < {t["name"] for t in drawn if t["x"] and t["showlegend"]}
    assert designed["Pretensioned nail"] == graph["As designed"]
    assert designed["Nail"] == graph["Without pretension"]


def test_nails_that_slip_let_a_stage_fall_and_it_has_no_numbers():
    slippery = [f"layers.{n}.bond_strength=3 kPa" for n in (1, 2)]
    plain = [f"rows.{n}.pretensioned=false" for n in (1, 2)]
    found = predicted(*STAGED, *slippery, *plain)
    first, *_, last = found.results["stages"]
    assert (first["stands"], last["stands"], last["nails"]) == (True, False, [])
    assert first["nails"][0]["force_n"] <= math.pi * 0.1 * 6 * 3e3
    assert math.isnan(last["max_horizontal_m"])
    assert found.tables[0].cells(Display())[-1][2:] == ["collapsed"] * 4
    assert "The cut does not stand at stage" in warnings(found)


def test_a_pretension_that_the_bond_cannot_hold_is_named():
    assert "bond holds" not in warnings(predicted(*SMALL))
    short = predicted(*SMALL, "rows.1.length=2 m", "rows.1.pretension=150 kN")
    assert "Row 1's pretension is more than its bond holds" in warnings(short)


def test_a_wall_that_stands_only_with_its_pretension_is_named():
    assert "Without pretension the lowest" not in warnings(predicted(*SMALL))
    found = predicted(*SMALL, "nail.spacing=1.75 m")
    assert found.results["safety_factor_without_pretension"] < 1 < found.results["safety_factor"]
    assert "Without pretension the lowest factor is only 0.9" in warnings(found)


def bare_cut(*layers, changes=()):
    """4 m deep. Each layer is (m, degrees, kPa)."""
    tables = ", ".join(
        f'{{thickness="{m} m", unit_weight="19 kN/m3", friction_angle="{deg} deg", '
        f'cohesion="{kpa} kPa", poisson=0.3, modulus="30 MPa"}}'
        for m, deg, kpa in layers
    )
    keys = ["model=staged", "rows=[]", "staged.least_cohesion=0 kPa", 'wall.stages=["4 m"]']
    return predicted(*keys, f"layers=[{tables}]", *changes)


def test_a_slip_that_passes_under_the_mesh_still_lets_the_stage_fall():
    (stage,) = bare_cut((9, 10, 60), (30, 0, 4)).results["stages"]
    assert (stage["stands"], stage["safety_factor"] < 1) == (False, True)


def test_a_seam_too_thin_for_the_mesh_is_not_passed_over_in_silence():
    found = bare_cut((3.985, 0, 24), (0.003, 0, 0.1), (30, 30, 90))
    (stage,) = found.results["stages"]
    assert (stage["status"], stage["collapse_cause"]) == ("collapsed", "limit_equilibrium")
    assert "a factor of only" in warnings(found)


def test_a_head_force_that_the_facing_cannot_take_is_named():
    one_row = 'rows=[{depth="0.6 m", length="9 m"}]', 'wall.stages=["1.2 m"]'
    found = predicted(*STAGED, *one_row, "facing.thickness=3 cm")
    assert "The heads of rows 1 carry more than the facing allows" in warnings(found)


def test_an_open_lift_that_falls_is_named():
    found = predicted(
        *SMALL,
        "model=staged",
        "staged.open_share=100 %",
        "layers.1.cohesion=0 kPa",
        "staged.least_cohesion=1 kPa",
    )
    first = found.results["stages"][0]
    assert (first["stands"], first["collapse_cause"]) == (False, "open_lift")
    assert first["safety_factor"] > 1.1
    assert "The open lift collapses" in warnings(found)


def test_a_solution_that_does_not_converge_is_not_called_a_collapse(monkeypatch):
    monkeypatch.setattr(excavation, "MAX_ITERATIONS", 3)
    found = predicted(*STAGED)
    stages = found.results["stages"]
    assert {(stage["status"], stage["stands"]) for stage in stages} == {("not_converged", None)}
    assert found.tables[0].cells(Display())[-1][2:] == ["did not converge"] * 4
    assert "did not converge at stage 1" in warnings(found)
    assert "does not stand" not in warnings(found)


def test_a_settlement_that_depends_on_the_meshs_depth_is_withheld():
    sand = (60, 33, 30)
    (given,) = bare_cut(sand).results["stages"]
    assert given["max_settlement_m"] > 0.5 * given["max_horizontal_m"]
    found = bare_cut(sand, changes=["staged.soil_model=mohr-coulomb"])
    (withheld,) = found.results["stages"]
    assert (withheld["stands"], math.isnan(withheld["max_settlement_m"])) == (True, True)
    assert found.tables[0].cells(Display())[0][-1] == "withheld"
    assert "The settlement is withheld at stages 1" in warnings(found)
    assert not {"settlement", "surface"} & {figure.key for figure in found.figures}


@pytest.mark.parametrize("key", ["unloading_modulus=300 MPa", "stiffness_exponent=0"])
def test_a_stiffer_layer_moves_less(key):
    usual, stiffer = (
        bare_cut((60, 33, 30), changes=changes).results["stages"][0]["max_horizontal_m"]
        for changes in ([], [f"layers.1.{key}"])
    )
    assert stiffer < 0.97 * usual


def test_an_endless_backslope_sets_the_factor_of_every_stage():
    found = predicted(*SMALL, "wall.backslope=24 deg", "layers.1.cohesion=40 kPa")
    expected = math.tan(math.radians(25)) / math.tan(math.radians(24))
    first = found.results["stages"][0]
    assert first["safety_factor"] == pytest.approx(expected, rel=0.003)
    assert first["infinite_slope_governs"]
    assert first["surface"]["safety_factor"] > 1.1 * expected
    assert found.tables[0].cells(Display())[0][4] == "infinite slope"
    assert "give wall.backslope_length" in warnings(found)
