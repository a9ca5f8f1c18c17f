import re
from operator import itemgetter
from pathlib import Path

import pytest

from daq.messages import Display
from rig.predicting.verify import verify
from tests.support.cli import georig
from tests.support.rigs import flags


def predicted(name, *overrides):
    return georig("predict", f"example:{name}", "--json", *flags(overrides)).json


def test_the_grout_reference_values():
    expected = {
        "critical_pressure_pa": 17856,
        "limit_pressure_pa": 487110,
        "biot_number": 0.32914,
        "wall_pressure_pa": 22986,
        "consolidation": 0.93645,
        "scale_factor": 0.8207,
        "plastic_radius_m": 0.15902,
        "expansion_m": 1.3769e-3,
    }
    found = predicted("grout")
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-4)


def test_sand_and_clay_compute_even_with_the_plastic_zone_at_the_wall():
    sand, clay = (
        predicted("grout", setting, "injection.pressure=8 kg/cm2")
        for setting in ("soil.cohesion=0 kPa", "soil.friction_angle=0 deg")
    )
    assert 0 < sand["expansion_m"] < clay["expansion_m"]
    assert sand["plastic_radius_m"] < clay["plastic_radius_m"] == 0.25
    assert (clay["regime"], clay["unconfined_expansion_m"]) == ("plastic", None)


def test_the_nail_reference_values_and_what_governs():
    found = predicted("nail")
    keys = [
        "normal_stress_pa",
        "pretension_n",
        "mobilised_shear_pa",
        "bonded_length_m",
        "pullout_resistance_n",
    ]
    assert [found[key] for key in keys] == pytest.approx(
        [32058, 27582, 87472, 1.0037, 50549], rel=1e-4
    )
    thin = predicted("nail", "nail.bar_diameter=8 mm")
    assert (found["governs"]["pretension"], thin["governs"]["pretension"]) == (
        "soil_bond",
        "bar_yield",
    )
    assert thin["pretension_n"] == pytest.approx(20106, rel=1e-4)


def test_the_field_diameter_is_unconfined_at_large_strain_and_ends_at_the_limit():
    for size in ("500 mm", "900 mm"):
        found = predicted("grout", f"cylinder.diameter={size}")
        assert found["field_diameter_m"] == pytest.approx(0.2227, rel=1e-3)
        assert "very sensitive" in found["warnings"][0]
    (only,) = predicted("grout", "injection.pressure=1 kg/cm2")["warnings"]
    assert "a quarter of the measured expansion" in only
    beyond = predicted("grout", "injection.pressure=4.52 kg/cm2")
    assert (beyond["field_diameter_m"], beyond["regime"]) == (None, "elasto-plastic")
    assert "no equilibrium above 442" in beyond["warnings"][0]


def test_an_oedometer_test_chooses_the_compression_model():
    line = 'soil.oedometer={compression_index=0.042,yield_stress="1 kg/cm2",void_ratio=0.556}'
    found = predicted("grout", line)
    assert found["expansion_m"] == pytest.approx(4.62e-3, rel=0.005)
    assert found["field_diameter_m"] > 0.2227
    assert "has not been tested" in found["warnings"][-1]
    full = predicted("grout", line, "soil.oedometer.void_ratio=0.02")
    assert (full["expansion_m"], "no voids left" in str(full["warnings"])) == (None, True)
    twice = georig("predict", "example:grout", "--set", line, "--set", "soil.volume_strain=1 %")
    assert (twice.status, "volume_strain must be zero" in twice.err) == (2, True)


def test_a_case_may_hold_the_tables_of_its_load_test():
    assert predicted("pile-4", "details.project=Quay") == predicted("pile-4")


@pytest.mark.parametrize(
    "values", ["0.5 m,1 m,1.5 m", "0.5,1,1.5 m", "50 cm; 1 m; 1,5 m", "0.5..1.5 m:3"]
)
def test_a_sweep_in_any_of_its_forms(values, tmp_path):
    plot = tmp_path / "sweep.html"
    result = georig(
        "predict",
        "example:nail",
        "--sweep",
        f"nail.influence_radius={values}",
        "--json",
        "--plot",
        plot,
    )
    assert [case["bonded_length_m"] for case in result.json["sweep"]] == pytest.approx(
        [1.464, 1.0037, 0.7827], rel=1e-3
    )
    assert "Bonded length" in plot.read_text()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
def test_a_case_file_as_notepad_saves_it(tmp_path, encoding):
    text = "# 화강풍화토\n" + georig("predict", "example:grout", "--show").out
    (tmp_path / "case.toml").write_text(text, encoding, newline="\r\n")
    assert georig("predict", tmp_path / "case.toml", "--json").json == predicted("grout")


@pytest.mark.timeout(600)  # a minute of computing, and several on a busy machine
def test_verify_meets_every_benchmark_and_its_page_is_current(monkeypatch):
    """One test, so that the slow computation is never made by two workers."""
    verified = verify(lambda share: None)
    monkeypatch.setattr("rig.predicting.verify.verify", lambda progress: verified)
    assert "Figures compared" in georig("verify").out
    assert_benchmarks_are_met_and_no_reference_is_called_published(verified)
    assert_tolerances_are_shown_and_fits_are_not_checks(verified)
    assert_the_papers_wall_is_compared_at_every_stage(verified)
    assert_the_page_is_current(verified)


def assert_tolerances_are_shown_and_fits_are_not_checks(verified):
    results, lines = verified.results, verified.results["comparisons"]
    rows = [row for table in verified.tables for row in table.cells(Display())]
    for line, (*_, tolerance, verdict, _) in zip(lines, rows, strict=True):
        assert float(tolerance.strip("± %")) == pytest.approx(100 * line["tolerance"], rel=0.05)
        assert (verdict == "fitted") == line["what"].startswith("Facing for") == line["fitted"]
    verdicts = [row[-2] for row in rows]
    assert (results["fitted"], results["checks"]) == (5, len(rows) - 5)
    assert [results["agreements"], results["misses"]] == [*map(verdicts.count, ["agrees", "MISS"])]


def assert_the_papers_wall_is_compared_at_every_stage(verified):
    ours = {line["what"]: line["ours"] for line in verified.results["comparisons"]}
    for stage in range(1, 11):
        assert -1e-3 < ours[f"Stage {stage}, gain from pretension"] < 0.25
        for what in ("Wall movement", "Settlement"):
            plain = ours[f"{what}, plain, stage {stage}"]
            assert 0 < ours[f"{what}, pretensioned, stage {stage}"] < plain


def assert_benchmarks_are_met_and_no_reference_is_called_published(verified):
    lines = verified.results["comparisons"]
    held = [
        x for x in lines if re.search("reference|^Wall:|at 80 kPa", f"{x['table']} {x['what']}")
    ]
    assert len(held) > 60
    assert [line["what"] for line in held if line["miss"]] == []
    for line in lines:
        assert (line["published"] is None) == (line["source"] == "reference")
        assert line["source"] == "reference" or "reference" not in line["table"] + line["what"]


def assert_the_page_is_current(verified):
    page = (Path(__file__).parents[3] / "docs/explanation/verification.md").read_text("utf-8")
    page = page[page.index("\n## ") :]
    written = [row.split(" | ") for row in re.findall(r"^\| (?!Item)(.*) \|$", page, re.MULTILINE)]
    rows = [row for table in verified.tables for row in table.cells(Display())]
    fixed = itemgetter(0, 1, 2, 5, 7)  # all but our figure, and what follows from it
    assert list(map(fixed, written)) == list(map(fixed, rows))
    for old, new in zip(written, rows, strict=True):
        # The elements' iteration stops at a tolerance, so its last digits vary with the machine.
        # So does the search's, and a gain in per cent is the small difference of two searches.
        slack = 0.5 if "gain" in new[0] else 0.05 if "stage" in new[0] else 0.0
        ours, on_page = (float(row[3].split()[0]) for row in (new, old))
        assert ours == pytest.approx(on_page, rel=0.02, abs=slack), new[0]
