"""A pile that is pulled. The figures for the table are worked by hand."""

import re
from pathlib import Path

import pytest

from daq.errors import InputError
from daq.messages import Display
from rig.runtime.start_form import apply_start_form
from tests.rig.kinds.pile.test_pile_service import FAST, demo
from tests.support.cli import georig
from tests.support.pile import PileBench, pile_rig

TENSION = "programme.procedure=astm-tension"
PUSHED = re.compile(r"(?i)settle|plung|침하|지지력")
ROWS = [(0, 0), (200, 1), (400, 2.5), (600, 5), (800, 9), (1000, 16), (0, 9)]
PILE = ["--diameter", "600 mm", "--length", "10 m", "--axial-stiffness", "2000 MN"]


def table(folder, heading="Load (kN),Uplift (mm)", rows=ROWS):
    path = folder / "test.csv"
    path.write_text("\n".join([heading, *(",".join(map(str, row)) for row in rows)]), "utf-8")
    return path


def test_the_criteria_and_allowable_loads(tmp_path):
    flags = [*PILE, "--forecast-at", "30 mm", "--next-load", "1200 kN", "--criteria", "all"]
    found = georig("interpret", table(tmp_path), *flags, "--json").json
    assert (found["direction"], found["max_uplift_m"]) == ("tension", 0.016)
    assert [found["max_settlement_m"], found["permanent_set_m"]] == pytest.approx([0.016, 0.009])
    # The line is 3.81 mm + 5 mm/MN: the curve is 1.81 mm short at 600 kN, and 1.19 past at 800.
    offset = 600e3 + 200e3 * 1.81 / 3
    assert found["capacity"]["tension_offset"]["load_n"] == pytest.approx(offset)
    for name in ("davisson", "tenth_of_diameter", "fuller_hoy", "butler_hoy", "fleming"):
        marked = [found["capacity"][name][key] for key in ("status", "load_n", "reason")]
        assert marked == ["not_applicable", None, "compression_only"]
    assert (found["forecast"]["status"], found["next_increment"]["plunge_chance"]) == (
        "not_applicable",
        None,
    )
    allowed = found["allowable"]
    assert allowed["ibc"]["load_n"] == pytest.approx(offset / 2)
    assert allowed["ibc"]["transient_load_n"] == pytest.approx(offset / 1.5)
    assert allowed["is-2911"]["arithmetic"][0].startswith("2/3 × 885.7 kN (at an uplift of 12 mm)")
    assert (allowed["jgj-106"]["load_n"], allowed["jgj-106"]["status"]) == (500e3, "lower_bound")
    assert allowed["korea"]["status"] == "not_applicable"
    assert not PUSHED.search(georig("interpret", table(tmp_path), *flags).out)


@pytest.mark.parametrize(("last", "expected"), [(12.4, 400e3), (12.6, 300e3)])
def test_jgj_106_takes_the_step_before_a_fivefold_rise(tmp_path, last, expected):
    path = table(tmp_path, rows=[(0, 0), (200, 1.5), (400, 3.5), (600, 5), (800, last)])
    assert georig("interpret", path, "--json").json["allowable"]["jgj-106"]["load_n"] == expected


@pytest.mark.parametrize(
    ("heading", "flags", "direction"),
    [
        ("Uplift load (kN),Displacement (mm)", [], "tension"),
        ("Tension (kN),Heave (mm)", [], "tension"),
        ("하중 (kN),인발량 (mm)", [], "tension"),
        ("荷载 (kN),上拔量 (mm)", [], "tension"),
        ("Load (kN),Dial (mm)", ["--direction", "tension"], "tension"),
        ("Load (kN),B (mm)", ["--column", "uplift=2"], "tension"),
        ("Load (kN),Uplift (mm)", ["--direction", "compression"], "compression"),
        ("Load (kN),Dial (mm)", [], "compression"),
    ],
)
def test_the_direction_of_a_table(tmp_path, heading, flags, direction):
    path = table(tmp_path, heading, [(-load, -moved) for load, moved in ROWS])
    run = georig("import", path, *flags, "--data", tmp_path, "--json").json["run"]
    for arguments in ([path, *flags], [run]):
        found = georig("interpret", *arguments, "--json").json
        assert (found["direction"], found["max_settlement_m"]) == (direction, 0.016)


def test_a_reaction_piles_uplift_is_no_dial_on_the_head(tmp_path):
    rows = [(*row, row[1] / 4) for row in ROWS]
    path = table(tmp_path, "Load (kN),Settlement (mm),Uplift (mm)", rows)
    found = georig("interpret", path, "--json").json
    assert (found["direction"], found["max_settlement_m"]) == ("compression", 0.016)


def test_a_case_file_gives_the_direction_and_its_limits(tmp_path):
    case, path = tmp_path / "case.toml", table(tmp_path, "Load (kN),Dial (mm)")
    limits = 'kind = "pile"\nacceptance = [{ load = "600 kN", max_uplift = "4.9 mm" }]\n'
    case.write_text(limits)
    assert 'needs direction = "tension"' in georig("interpret", path, "--accept", case).err
    case.write_text(limits + 'direction = "tension"')
    predicted = georig("predict", case, "--json").json
    assert (predicted["status"], predicted["curve"]) == ("not_applicable", [])
    run = georig("import", path, "--case", case, "--data", tmp_path, "--json").json["run"]
    for arguments in ([path, "--accept", case], [run]):
        assert georig("interpret", *arguments, "--json").json["acceptance"]["verdict"] == "fail"


def test_a_procedure_is_not_run_the_wrong_way():
    with pytest.raises(InputError, match="astm-quick is for compression"):
        pile_rig("direction=tension").kind.procedure(Path())
    with pytest.raises(InputError, match="astm-tension is for tension"):
        pile_rig("direction=compression", TENSION).kind.procedure(Path())
    with pytest.raises(InputError, match="another kind of test"):
        apply_start_form(pile_rig(), {"programme.procedure": "astm-tension"})
    assert list(pile_rig(TENSION).kind.procedure_field().choices) == ["astm-tension"]


def test_a_pull_out_trips_and_is_a_result():
    def renamed(data):
        data["channels"] = {
            k.replace("settlement", "uplift"): v for k, v in data["channels"].items()
        }

    rig = pile_rig(TENSION, "programme.hold=20 s", change=renamed)
    bench = PileBench(rig, "plunge").until_trip()
    found = bench.analyse()[0].findings()
    assert bench.trips() == ["pull_out"]
    assert found.results["plunge"]["load_n"] == pytest.approx(0.57 * 1200e3, rel=0.03)
    assert "It pulled out at" in str(found.conclusion[1])
    assert not PUSHED.search(" ".join(event.message for event in bench.events))


def test_the_demo_in_tension_is_told_in_its_own_words_and_signs(tmp_path):
    live = demo(tmp_path, *FAST, "--set", TENSION, "--set", "programme.hold=10 s").json
    results, run = live["results"], live["run"]
    assert (live["outcome"], results["prediction"]["status"]) == ("completed", "not_applicable")
    assert results["steps"][19]["uplift_m"] == results["steps"][19]["settlement_m"] > 5e-3
    # The simulated shaft sheds its load evenly over 10 m, and has no base.
    peak = results["load_with_depth"][-1]
    assert peak["load_n"] == pytest.approx([1200e3, 720e3, 360e3, 24e3], abs=15e3)
    assert peak["base_n"] is None
    georig("export", run, "-o", tmp_path / "run.csv")
    assert "uplift (mm)" in (tmp_path / "run.csv").read_text("utf-8-sig").partition("\n")[0]
    for language in ("en", "ko"):
        georig("report", run, "-o", tmp_path / "report.html", "--language", language)
        page = (tmp_path / "report.html").read_text("utf-8")
        words = re.sub(r"(?s)<(script|style).*?</\1>|<.*?>", " ", page)
        assert not PUSHED.findall(words)


def test_the_page_draws_uplift_upward_and_a_pull_as_positive():
    rig = pile_rig(TENSION, embedded=True)
    pipeline, frame = PileBench(rig).until_hold(3).run(20).analyse()
    assert frame.values["level_1_load"][-1] == pytest.approx(0.6 * 180e3, rel=0.03)
    assert not any(plot.downward for plot in rig.kind.layout().plots)
    figures = {figure.key: figure for figure in pipeline.findings().figures}
    assert [figures[key].y.downward for key in ("load-settlement", "creep", "depth")] == [
        False,
        False,
        True,
    ]
    for shown in (Display("en"), Display("ko")):
        assert not PUSHED.search(" ".join(figure.words(shown) for figure in figures.values()))
