import re
import shutil

import numpy as np
import pytest
from python_calamine import CalamineWorkbook

from rig.runs.series import compare_runs
from tests.support.cli import georig
from tests.support.faulty_logs import imported
from tests.support.grout_series import KG_CM2, TABLE_4, bulb_test, injection, papers_tests
from tests.support.reports import OLD_RUNS, pages_of, poppler
from tests.support.rigs import demo

FACTORS = ["--scale-factor", "115 mm=0.837", "--scale-factor", "9 cm = 89.2 %"]


def series(*arguments):
    result = georig("series", *arguments, "--json")
    assert result.status == 0, result.err
    return result.json


def used(found):
    return sorted(test["run"] for test in found["tests"])


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return papers_tests(tmp_path_factory.mktemp("paper"))


@pytest.fixture(scope="module")
def compared(paper):
    return compare_runs(paper[::-1], {"scale_factor": "115 mm = 0.837"}, {})[1]


def test_repeats_give_the_papers_table_4(compared):
    assert compared.warnings == []
    keys = ["bore_m", "pressure_pa", "expansion_m", "water_content_before", "water_content_after"]
    for case, row in zip(compared.results["cases"], TABLE_4, strict=True):
        expected = np.multiply(row, [1e-3, KG_CM2, 1e-3, 0.01, 0.01])
        assert [case[key] for key in keys] == pytest.approx(expected, rel=1e-3)
        assert (case["n"], case["duration_s"], case["water_cement"]) == (2, 300, 0.4)
        assert case["expansion_sd_m"] == pytest.approx(0.7071e-3, rel=1e-4)
        assert 0.21 < case["predicted_share"] < 0.28


def test_the_three_figures_have_the_cases_means(compared):
    diameter, tension, wall = compared.figures
    measured, _, scaled, elastic, *_ = diameter.traces
    assert measured.y == pytest.approx([0.127, 0.1306, 0.1378])
    assert measured.errors == pytest.approx([1.4142e-3] * 3, rel=1e-4)
    assert scaled.y == pytest.approx(0.115 + np.array([0.012, 0.0156, 0.0228]) / 0.837)
    assert elastic.y == pytest.approx([0.09 + 0.023 / 0.890], rel=1e-3)
    for place, (bore, pressure, *_) in enumerate(TABLE_4):
        times, _, true_wall, true_outer = injection(pressure, bore=bore)
        for trace, truth in (
            (tension.traces[place], true_wall * bore / 2e3),
            (tension.traces[place + 4], true_outer * 0.101),
            (wall.traces[place], true_wall),
            (wall.traces[place + 4], true_wall),
        ):
            later = trace.x > 1  # the spike filter holds the models back by one reading
            expected = np.interp(trace.x[later] + 10, times, truth)
            assert trace.y[later] == pytest.approx(expected, abs=0.02 * truth.max()), trace.label


def test_a_bulb_of_the_predicted_size_gives_the_modulus_back_after_any_time(tmp_path):
    runs = []
    for lasts in (20, 60):
        runs.append(run := bulb_test(tmp_path, f"t{lasts}", None, lasts=lasts))
        bulb = georig("replay", run, "--json").json["results"]["effective_diameter_m"]
        georig("annotate", run, "--bulb-diameter", f"{bulb} m")
    found = series(*runs)
    assert [test["modulus_pa"] for test in found["tests"]] == pytest.approx(
        [350 * KG_CM2] * 2, 1e-3
    )
    assert [case["duration_s"] for case in found["cases"]] == pytest.approx([20, 60], abs=1)
    assert {case["expansion_sd_m"] for case in found["cases"]} == {None}


def test_tests_of_another_mix_or_programme_are_other_cases(tmp_path):
    changes = [
        [],
        [],
        ["grout.water_cement=0.5"],
        ["injection.increments=4"],
        ["soil.cohesion=9 kPa"],
    ]
    found = series(
        *(bulb_test(tmp_path, f"t{n}", 127, *c, lasts=20) for n, c in enumerate(changes))
    )
    assert sorted(sorted(case["runs"]) for case in found["cases"]) == [
        ["t0", "t1", "t4"],
        ["t2"],
        ["t3"],
    ]
    assert found["warnings"] == ["The tests' soils differ, but one modulus is fitted to them all."]


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"held": lambda age: np.where(age > 30, 0.4, 1)}, "as in a hydrofracture"),
        ({"gains": [0.25] * 4}, "suspect"),
    ],
)
def test_a_fractured_or_suspect_test_is_left_out_unless_it_is_included(tmp_path, fault, reason):
    sound, other = (
        bulb_test(tmp_path, "a", 127, lasts=60),
        bulb_test(tmp_path, "b", 150, lasts=60, **fault),
    )
    found = series(sound, other)
    assert (used(found), found["cases"][0]["n"]) == (["a"], 1)
    assert found["modulus_pa"] == found["tests"][0]["modulus_pa"]
    assert reason in found["left_out"][0]["reason"]
    assert found["warnings"][0].startswith("b is left out")
    included = series(sound, "--include", other)
    assert (used(included), reason in included["warnings"][0]) == (["a", "b"], True)


def test_a_tripped_test_gives_no_modulus_and_a_simulated_one_keeps_its_mark(tmp_path):
    flags = ["--fault", "hydrofracture", "--set", "injection.duration=40 s"]
    run = georig(*demo("grout", tmp_path, *flags)).json["run"]
    georig("annotate", run, "--bulb-diameter", "150 mm")
    found = series(run)
    assert (found["modulus_pa"], found["cases"]) == (None, [])
    assert found["left_out"][0]["reason"].startswith("It tripped")
    series(run, "--include", run, "--plot", tmp_path / "all.svg")
    assert (tmp_path / "all.svg").read_text().count("SIMULATED") == 3
    assert georig("replay", run, "--plot", tmp_path / "one.pdf").status == 0
    pages = pages_of(tmp_path / "one.pdf")
    assert {("SIMULATED" in page, "Replay" in page) for page in pages} == {(True, False)}


def test_the_users_choice_is_kept_in_the_run_and_a_flag_overrules_it(tmp_path):
    first = bulb_test(tmp_path, "a", 127, lasts=20)
    second = bulb_test(tmp_path, "b", 128, lasts=20, gains=[1, -1, 1, 1])
    shutil.copy(first, tmp_path / "copy.georig")
    simulated = shutil.copy(OLD_RUNS["grout"], tmp_path)
    georig("annotate", simulated, "--bulb-diameter", "127 mm")
    runs = [first, second, tmp_path / "copy.georig", simulated]
    found = series(*runs)
    assert used(found) == ["a", "b"]
    assert re.search(
        "used without Inner.* 2.*same readings.*simulated", " ".join(found["warnings"])
    )
    georig("annotate", second, "--series", "exclude")
    assert used(series(first, second)) == ["a"]
    assert used(series(first, second, "--include", second, "--exclude", first)) == ["b"]
    georig("annotate", second, "--series", "auto")
    assert used(series(second)) == ["b"]


def test_a_mistyped_bulb_stands_out(paper, tmp_path):
    found = series(*paper[:2], bulb_test(tmp_path, "slip", 172))
    assert found["warnings"] == [
        "slip calls for a modulus far from the others'. Check its bulb, or exclude it."
    ]


def test_journal_files_are_one_column_wide_and_unstamped(paper, tmp_path):
    unmeasured = bulb_test(tmp_path, "unmeasured", None, lasts=20)
    files = ["--figures", tmp_path / "f", "--units", "kgf"]
    found = series(*paper[::2], unmeasured, *FACTORS, *files, "--tables", tmp_path / "t.xlsx")
    assert "unmeasured is left out" in found["warnings"][0]
    assert [case["scale_factor"] for case in found["cases"]] == pytest.approx([0.837] * 3 + [0.892])
    pdfs, svgs = (sorted(tmp_path.glob(f"f/*.{form}")) for form in ("pdf", "svg"))
    assert len(pdfs) == len(svgs) == 3
    for pdf in pdfs:
        points = float(re.search(r"Page size: +([\d.]+)", poppler("pdfinfo", pdf))[1])
        assert points * 25.4 / 72 == pytest.approx(84, abs=0.1)
        assert "Type 3" not in poppler("pdffonts", pdf)
    for svg in svgs:
        assert not re.search("unmeasured|left out|case1a|SIMULATED|Grout series", svg.read_text())
    headings, *rows = (
        CalamineWorkbook.from_path(tmp_path / "t.xlsx").get_sheet_by_name("Cases").to_python()
    )
    column = headings.index("Mean expansion (mm)")
    assert [row[column] for row in rows[:4]] == pytest.approx([5.5, 7.3, 10.9, 11.0])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--scale-factor", "83.7"], "Scale factor: must be from 0.05 to 1.5"),
        (["--scale-factor", "115=0.8"], "needs a unit"),
        (["--scale-factor", "0.8", "--scale-factor", "0.9"], "one factor for each bore"),
        (["--include", "case1a", "--exclude", "case1a"], "not both"),
        (["--exclude", "nowhere"], "nowhere"),
        (["--tables", "t.csv"], ".xlsx"),
    ],
)
def test_a_wrong_option_is_named(paper, flags, message):
    result = georig("series", "case1a", "--data", paper[0].parent, *flags)
    assert (result.status, message in result.err) == (2, True), result.err


def test_the_papers_tests_need_only_a_pressure_and_a_time(tmp_path):
    case = georig("predict", "example:grout", "--show").out
    for n, (bore, pressure, expansion, *_) in enumerate(TABLE_4):
        (tmp_path / "case.toml").write_text(case.replace("115 mm", f"{bore} mm"))
        rest = "0,0\n" * (n % 2)  # with and without a reading before the injection
        rows = f"Time (s),Injection pressure (kg/cm2)\n{rest}4,{pressure}\n3000,{pressure}\n"
        (log := tmp_path / f"{n}.csv").write_text(rows)
        run = imported([log, "--case", tmp_path / "case.toml"], tmp_path)
        georig("annotate", run, "--bulb-diameter", f"{bore + 2 * expansion} mm")
    found = series("--data", tmp_path)
    assert found["warnings"] == []
    held = [test["pressure_pa"] / KG_CM2 for test in found["tests"]]
    assert held == pytest.approx([4, 6, 8, 8])
    assert found["modulus_pa"] == pytest.approx(91 * KG_CM2, rel=0.01)  # drained, after 3000 s
    errors = [test["left_out_error"] for test in found["tests"]]
    assert errors == pytest.approx([-0.15, 0.08, -0.02, 0.10], abs=0.005)
