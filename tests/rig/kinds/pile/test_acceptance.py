"""Verdicts from tables, through the command line. Every expected figure is worked by hand."""

import numpy as np
import pytest
import tomlkit

from analysis.pile.characteristic import characteristic_resistance
from tests.support.cli import georig

# Two cycles, in kN and mm. The pile shortens 4 mm for each 1000 kN as a free column.
CYCLIC = [
    *[(0, 0), (500, 2), (1000, 5), (500, 3.5), (0, 1)],
    *[(500, 3.2), (1000, 5.6), (1500, 10), (2000, 18), (1000, 14), (0, 7)],
]
PILE = ["--diameter", "600 mm", "--length", "20 m", "--axial-stiffness", "5000 MN"]
PLUNGING = [(0, 0), (300, 1), (600, 2.5), (900, 5), (1200, 45), (0, 40)]


@pytest.fixture
def interpret(tmp_path):
    def run(rows, *flags, limits=None, heading="Load (kN),Settlement (mm)"):
        lines = [heading, *(",".join(map(str, row)) for row in rows)]
        (tmp_path / "test.csv").write_text("\n".join(lines))
        if limits is not None:
            spec = {"working_load": "1000 kN", "acceptance": limits}
            (tmp_path / "spec.toml").write_text(tomlkit.dumps(spec))
            flags = [*flags, "--accept", tmp_path / "spec.toml"]
        return georig("interpret", tmp_path / "test.csv", *flags, "--json")

    return run


def at(load, limit, **more):
    return {"load": load, "max_settlement": limit, **more}


@pytest.mark.parametrize(
    ("entry", "status", "limit", "measured"),
    [
        (at("1000 kN", "5 mm"), "pass", 5, 5),  # first loading, not the 5.6 or 14 mm that follow
        (at("working_load", "4.9 mm"), "fail", 4.9, 5),
        (at("150 % working_load", "2 % diameter"), "pass", 12, 10),
        (at("2 working_load", "elastic + diameter / 120 + 4 mm"), "fail", 17, 18),
        (at("2000 kN", "QL/EA + 0.01 D + 5 mm"), "pass", 19, 18),
        (at("2000 kN", "lesser of 38 mm and 10 % diameter"), "pass", 38, 18),
        (at("2500 kN", "40 mm"), "incomplete", 40, 18),
        (at("2500 kN", "15 mm"), "fail", 15, 18),
        (at("1000 kN", "9 mm", hold="1 h"), "incomplete", 9, 5.6),  # the table has no times
        ({"max_residual": "6.5 mm"}, "fail", 6.5, 7),
        ({"max_residual": "greater of D/120 + 1 mm and 50 % largest"}, "pass", 9, 7),
        ({"load": "3000 kN", "max_residual": "9 mm"}, "incomplete", 9, 7),
    ],
)
def test_each_kind_of_limit(interpret, entry, status, limit, measured):
    found = interpret(CYCLIC, *PILE, limits=[entry]).json["acceptance"]
    (check,) = found["checks"]
    assert (found["verdict"], check["status"]) == (status, status)
    figures = [check[key] * 1e3 for key in ("limit", "measured", "margin")]
    assert figures == pytest.approx([limit, measured, limit - measured], abs=1e-9)


@pytest.mark.parametrize(
    ("entry", "status", "measured", "remark"),
    [
        (at("1200 kN", "11 mm"), "pass", 10, "met at the next higher hold, 1500 kN"),
        (at("1200 kN", "5.5 mm"), "fail", 5.6, "exceeded at the lower load of 1000 kN"),
        (at("1200 kN", "9 mm"), "incomplete", 7.36, "7.36 mm is interpolated between 5.6 mm at"),
        ({"load": "1800 kN", "max_residual": "9 mm"}, "pass", 7, "higher hold, 2000 kN"),
        ({"load": "1800 kN", "max_residual": "6 mm"}, "incomplete", 5.8, "and 7 mm at 2000 kN"),
        ({"load": "1800 kN", "max_residual": "0.9 mm"}, "fail", 1, "lower load of 1000 kN"),
    ],
)
def test_a_load_between_two_steps(interpret, entry, status, measured, remark):
    (check,) = interpret(CYCLIC, limits=[entry]).json["acceptance"]["checks"]
    assert (check["status"], check["measured"]) == (status, pytest.approx(measured / 1e3))
    assert (check["interpolated"], check["margin"] is None) == (status == "incomplete",) * 2
    assert remark in check["remark"]


def test_a_limit_can_name_its_cycle_and_a_later_cycle_is_not_passed_over(interpret):
    limits = [at("1000 kN", "5.5 mm"), at("1000 kN", "5.5 mm", cycle=2)]
    limits += [{"max_residual": "2 mm", "cycle": 1}, at("1000 kN", "9 mm", cycle=3)]
    done = interpret(CYCLIC, limits=limits)
    found = [(check["status"], check["measured"]) for check in done.json["acceptance"]["checks"]]
    assert found == [("pass", 5e-3), ("fail", 5.6e-3), ("pass", 1e-3), ("incomplete", None)]
    assert "on first loading, but cycle 2 gave 5.6 mm against the limit of 5.5 mm" in done.err


def test_a_pile_that_was_left_under_load_has_no_set(interpret):
    limits = [at("1000 kN", "9 mm"), {"max_residual": "50 mm"}]
    found = interpret(CYCLIC[:-1], limits=limits).json
    assert (found["acceptance"]["verdict"], found["permanent_set_m"]) == ("incomplete", None)


def test_the_summary_by_cycle(interpret):
    cycles = interpret(CYCLIC).json["cycles"]
    found = [[c["peak_load_n"], c["max_settlement_m"], c["set_m"], c["rebound_m"]] for c in cycles]
    assert np.array(found) == pytest.approx(
        np.array([[1e6, 5e-3, 1e-3, 4e-3], [2e6, 18e-3, 7e-3, 11e-3]])
    )


def logged(last_hold):
    """Each minute, with ramps and noise. In each hold it creeps 0.6 mm in a tenfold of time."""
    rows, noise = [(0, 0.0)], np.random.default_rng(1)
    for step, minutes in enumerate([60, 60, 60, last_hold], 1):
        rows.append((500 * step - 250, 3 * step - 1))
        for minute in range(minutes + 1):
            crept = 0.6 * np.log10(max(minute, 1))
            rows.append((500 * step + noise.normal(0, 1), round(3 * step + crept, 4)))
    rows += [(900, 9)] + [(0, 4)] * 30
    return [(minute, *row) for minute, row in enumerate(rows)]


@pytest.mark.parametrize(
    ("last_hold", "entry", "status", "measured"),
    [
        (60, {"max_creep_rate": "0.4 mm/h"}, "pass", 0.6e-3 * np.log10(2) / 1800),
        (60, {"max_creep_rate": "0.3 mm/h", "over": "10 min"}, "pass", 0.0475e-3 / 600),
        (60, {"max_creep_rate": "0.5 mm per log cycle"}, "fail", 0.6e-3),
        (60, {"max_settlement": "20 mm", "hold": "60 min"}, "pass", 13.067e-3),
        (60, {"max_settlement": "20 mm", "hold": "2 h"}, "incomplete", 13.067e-3),
        (10, {"max_settlement": "20 mm"}, "incomplete", 12.6e-3),
        (1, {"max_settlement": "20 mm"}, "incomplete", 12e-3),
    ],
)
def test_holds_and_creep_in_a_loggers_file(interpret, last_hold, entry, status, measured):
    heading, limits = "Time (min),Load (kN),Settlement (mm)", [{"load": "2000 kN", **entry}]
    (check,) = interpret(logged(last_hold), limits=limits, heading=heading).json["acceptance"][
        "checks"
    ]
    assert (check["status"], check["measured"]) == (status, pytest.approx(measured, rel=2e-3))


def test_rows_without_times_give_no_creep_rate(interpret):
    limits = [{"load": "2000 kN", "max_creep_rate": "100 mm/h"}]
    found = interpret([row[1:] for row in logged(60)], limits=limits).json
    assert found["acceptance"]["verdict"] == "incomplete"


def test_a_load_that_was_only_passed_through_is_not_held(interpret):
    ramp = [(load, load / 200) for load in range(0, 2001, 10)]
    found = interpret(ramp, limits=[at("1000 kN", "20 mm")]).json
    assert found["acceptance"]["verdict"] == "incomplete"


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        (at("1000", "5 mm"), "spec.toml: acceptance.1.load: 1000 needs a unit"),
        (at("design_load", "5 mm"), "needs programme.design_load"),
        (at("1 MN", "elastic + 4 mm"), "max_settlement: needs the length and the axial stiffness"),
        (at("1 MN", "5 kN"), "acceptance.1.max_settlement"),
        (at("1 MN", "0 mm"), "must be more than zero"),
        ({"max_settlement": "5 mm"}, "load is missing"),
        ({"load": "1 MN"}, "give max_settlement"),
        ({"max_residue": "5 mm"}, "max_residue: unknown key"),
    ],
)
def test_a_limit_that_cannot_be_worked_out_is_refused(interpret, entry, message):
    done = interpret(CYCLIC, limits=[entry])
    assert done.status == 2
    assert message in done.err


@pytest.mark.parametrize("rows", [PLUNGING, [*PLUNGING[:4], (1200, 9), (1195, 30), (1190, 45)]])
def test_a_plunge_fails_the_pile_and_nothing_is_forecast_beyond_it(interpret, rows):
    flags = [*PILE, "--forecast-at", "80 mm", "--next-load", "1500 kN"]
    done = interpret(rows, *flags, limits=[at("1200 kN", "60 mm")])
    found = done.json
    assert found["plunge"] == {"load_n": 1200e3, "held_load_n": 900e3}
    assert found["acceptance"]["verdict"] == "fail"
    assert (found["forecast"]["high_n"], found["next_increment"]["plunge_chance"]) == (None, None)
    is_above = found["capacity"]["chin_kondner"]["load_n"] > 1201.2e3
    assert ("above the plunge" in done.err) == is_above
    assert found["ultimate"] == {"load_n": 900e3, "status": "measured", "method": "plunge"}
    assert found["allowable"]["jgj-106"]["load_n"] == 450e3


def test_allowable_loads_of_a_gentle_curve(interpret):
    rows = [(0, 0), (500, 3), (1000, 8), (1500, 16), (2000, 30), (2500, 50), (3000, 80)]
    found = interpret(rows, *PILE).json
    assert found["plunge"] is None
    # 12 mm at 1250 kN, 25.4 mm at 1836, 40 mm at 2250, 60 mm at 2667; Davisson's line at 1401.
    expected = {"is-2911": 2 / 3 * 1250, "jgj-106": 2250 / 2, "korea": 1835.7 / 3, "ibc": 700.4}
    loads = {code: each["load_n"] / 1e3 for code, each in found["allowable"].items()}
    assert loads == pytest.approx(expected, rel=1e-3)
    assert found["allowable"]["is-2911"]["arithmetic"][0] == "2/3 × 1250 kN (at 12 mm) = 833.3 kN"
    large = interpret(rows, "--diameter", "1000 mm").json["allowable"]
    assert large["is-2911"]["load_n"] == pytest.approx(2 / 3 * 1571.4e3, rel=1e-4)  # at 18 mm
    assert large["jgj-106"]["load_n"] == pytest.approx(1250e3)  # at 50 mm


def test_a_proof_test_gives_only_lower_bounds(interpret):
    found = interpret(CYCLIC[:5], *PILE).json
    assert {each["status"] for each in found["allowable"].values()} == {"lower_bound"}
    assert found["allowable"]["is-2911"]["load_n"] == 500e3
    assert (found["ultimate"]["load_n"], found["ultimate"]["status"]) == (1e6, "lower_bound")


def test_chosen_points_give_each_hyperbolic_fit_far_from_failure_with_a_warning(interpret):
    rows = [(load, 2e-3 * load / (1 - load / 5000)) for load in range(0, 1501, 250)]
    assert interpret(rows).json["capacity"]["decourt"]["load_n"] is None
    done = interpret(rows, "--fit-from", "500 kN")
    loads = [done.json["capacity"][key]["load_n"] for key in ("chin_kondner", "decourt")]
    assert loads == pytest.approx([5e6, 5e6])
    assert done.json["capacity"]["mazurkiewicz"]["status"] == "extrapolated"
    assert "far from failure" in done.err


def test_the_reader_chooses_the_criteria(interpret, tmp_path):
    interpret(CYCLIC)
    usual = georig("interpret", tmp_path / "test.csv").out
    chosen = georig("interpret", tmp_path / "test.csv", "--criteria", "de-beer", "--codes", "ibc")
    assert ["Davisson" in usual, "De Beer" in usual, "JGJ" in usual] == [True, False, True]
    assert [name in chosen.out for name in ("Chin", "De Beer", "JGJ")] == [False, True, False]
    assert "davisson" in interpret(CYCLIC, "--criteria", "davison").err


@pytest.mark.parametrize(
    ("loads", "expected"),
    [([2800], 2000), ([2600, 2600], 2000), ([2100, 3000, 3000], 2000), ([2000] + [2500] * 6, 2000)],
)
def test_eurocode_7_takes_the_lesser_of_the_factored_mean_and_least(loads, expected):
    assert characteristic_resistance(loads).value == pytest.approx(expected)


def test_a_case_files_limits_stay_with_an_imported_run(interpret, tmp_path):
    interpret(CYCLIC)
    case = {
        "kind": "pile",
        "pile": {"shape": "square", "width": "450 mm"},
        "programme": {"working_load": "1000 kN"},
        "acceptance": [at("150 % working_load", "2 % diameter")],
    }
    (tmp_path / "case.toml").write_text(tomlkit.dumps(case))
    georig("import", tmp_path / "test.csv", "--case", tmp_path / "case.toml", "--data", tmp_path)
    (run,) = tmp_path.glob("*.georig")
    assert georig("replay", run, "--json").json["results"]["acceptance"]["verdict"] == "fail"
    wider = georig("interpret", run, "--shape", "round", "--diameter", "510 mm", "--json").json
    assert wider["acceptance"]["verdict"] == "pass"


def test_a_test_that_stopped_short_of_its_test_load_cannot_pass(interpret, tmp_path):
    interpret(CYCLIC)
    for load, verdict in [("2000 kN", "pass"), ("2100 kN", "incomplete")]:
        spec = {"test_load": load, "acceptance": [at("1000 kN", "9 mm")]}
        (tmp_path / "spec.toml").write_text(tomlkit.dumps(spec))
        done = georig(
            "interpret", tmp_path / "test.csv", "--accept", tmp_path / "spec.toml", "--json"
        )
        assert done.json["acceptance"]["verdict"] == verdict


@pytest.mark.parametrize(("end", "verdict"), [(183, "pass"), (125, "incomplete"), (9, "pass")])
def test_the_times_count_even_where_no_limit_names_one(interpret, end, verdict):
    """A time that goes backwards is a slip, and the table is then judged without its times."""
    rows = [(0, 0, 0), (1, 500, 2), (61, 500, 2.2), (62, 1000, 5), (122, 1000, 5.5)]
    rows += [(123, 1500, 10), (end, 1500, 10.1)]
    heading = "Time (min),Load (kN),Settlement (mm)"
    done = interpret(rows, limits=[at("1500 kN", "20 mm")], heading=heading)
    assert done.json["acceptance"]["verdict"] == verdict
    assert ("the times are not used" in done.err) == (end == 9)
