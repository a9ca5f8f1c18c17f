"""Whole families of tests, from their files, against verdicts that are worked out separately.

`python -m benchmarks.verdicts` runs many more.
"""

import numpy as np
import pytest

from tests.support.nail_tests import made_nail, nail_case
from tests.support.verdicts import nail_verdicts, pile_verdicts, results_of


@pytest.mark.parametrize(("verdicts", "count"), [(pile_verdicts, 40), (nail_verdicts, 48)])
def test_each_verdict_is_the_true_one(tmp_path, verdicts, count):
    found = [each for seed in range(count) for each in verdicts(tmp_path, seed)]
    assert [what for what, truth, status in found if truth != status] == []
    assert {truth for _, truth, _ in found} == {"pass", "fail", "incomplete"}


def sound_nail():
    return next(made for made in map(made_nail, range(99)) if made[2] == "restarting; ")


def test_a_nails_own_procedure_is_kept_with_its_run(tmp_path):
    (tmp_path / "site.toml").write_text('title = "Site"\n[[steps]]\nload = "2 verification_load"')
    _, columns, _, _ = sound_nail()
    (check,) = results_of(tmp_path, columns, nail_case("site.toml"))["acceptance"]["checks"]
    assert (check["check"], check["status"]) == ("procedure", "incomplete")
    assert "site.toml: steps.1.load" in check["remark"]
    (tmp_path / "site.toml").write_text('title = "Site"\n[[steps]]\nload = "200 kN"')
    first = results_of(tmp_path, columns, nail_case("site.toml"))["acceptance"]["checks"][0]
    assert (first["status"], first["remark"]) == ("incomplete", "200 kN was not reached")


def test_a_nails_gauges_count_from_the_alignment_load(tmp_path):
    procedure, columns, _, _ = sound_nail()
    seated = columns | {"Dial (mm)": columns["Dial (mm)"] + 0.8 * (columns["Load (kN)"] > 0)}
    plain, other = (results_of(tmp_path, each, nail_case(procedure)) for each in (columns, seated))
    assert other["max_movement_m"] == pytest.approx(plain["max_movement_m"])
    assert other["criteria"]["elastic_movement"] == pytest.approx(
        plain["criteria"]["elastic_movement"]
    )


@pytest.mark.parametrize(("holds_on", "status"), [(0.97, "pass"), (0.88, "fail")])
def test_the_lift_off_of_an_imported_nail(tmp_path, holds_on, status):
    """It stretches 0.05 mm for each kN, and a twentieth of that while its nut bears."""
    stressing = np.array([5, 28, 52, 75, 100, 100.0])
    reloading = np.array([5, 40, 60, 80, 86, 90, 93, 96, 98, 100, 103, 106.0])
    locked = 100 * holds_on
    lifting = 0.05 * (locked - 5) + np.where(reloading < locked, 0.0025, 0.05) * (
        reloading - locked
    )
    columns = {
        "Time (min)": 1.5 * np.arange(18),
        "Load (kN)": np.append(stressing, reloading),
        "Dial (mm)": np.append(0.05 * (stressing - 5), lifting),
    }
    case = nail_case("pretension")
    case["programme"]["pretension"] = "100 kN"
    results = results_of(tmp_path, columns, case)
    assert results["lift_off_load_n"] == pytest.approx(1e3 * locked, rel=0.005)
    assert results["criteria"]["lift_off"]["status"] == status
