import shutil

import pytest

from tests.support.cli import georig
from tests.support.reports import OLD_RUNS


@pytest.fixture
def run(tmp_path):
    return shutil.copy(OLD_RUNS["grout"], tmp_path)


def entered(run, *flags):
    result = georig("annotate", run, *flags)
    assert result.status == 0, result.err
    found = georig("replay", run, "--json").json
    return found["results"] | {"warnings": " ".join(found["warnings"])}


@pytest.mark.parametrize(
    "written",
    [
        ["125.5, 127, 128.5 mm"],
        ["125.5,127,128.5mm"],
        ["125,5; 127; 128,5 mm"],
        ["125.5 127 128.5 mm"],
        ["12.55 cm,127 mm, 128.5 mm"],
        ["125.5 mm", "127 mm", "12.85 cm"],
    ],
)
def test_a_bulb_can_have_several_diameters(run, written):
    found = entered(run, *(word for each in written for word in ("--bulb-diameter", each)))
    assert found["bulb_diameters_m"] == pytest.approx([0.1255, 0.127, 0.1285])
    keys = ["bulb_diameter_m", "bulb_diameter_sd_m", "measured_expansion_m"]
    assert [found[key] for key in keys] == pytest.approx([0.127, 0.0015, 0.006])


def test_a_later_entry_replaces_the_diameters(run):
    entered(run, "--bulb-diameter", "126, 128 mm")
    found = entered(run, "--bulb-diameter", "127,5 mm")
    assert (found["bulb_diameters_m"], found["bulb_diameter_sd_m"]) == ([0.1275], None)


@pytest.mark.parametrize("left_out", range(4))
def test_any_two_of_the_papers_soil_properties_give_the_third(run, left_out):
    flags = [
        ("--dry-density", "1.70 t/m3"),
        ("--void-ratio", "0.556"),
        ("--specific-gravity", "2.64"),
    ]
    given = [word for place, flag in enumerate(flags) if place != left_out for word in flag]
    found = entered(run, *given, "--water-before", "14.3 %", "--compaction", "95 %")
    keys = ["dry_density_kg_m3", "void_ratio", "specific_gravity", "saturation_before"]
    assert [found[key] for key in keys] == pytest.approx([1700, 0.556, 2.64, 0.68], rel=0.01)
    assert (found["relative_compaction"], "specimen" in found["warnings"]) == (
        pytest.approx(0.95),
        False,
    )


@pytest.mark.parametrize("density", ["1700 kg/m3", "1.7 g/cm3", "16.67 kN/m3", "106.1 pcf"])
def test_a_dry_density_may_be_written_as_a_unit_weight(run, density):
    assert entered(run, "--dry-density", density)["dry_density_kg_m3"] == pytest.approx(1700, 1e-3)


@pytest.mark.parametrize(
    ("flags", "warning"),
    [
        (["--void-ratio", "0.8", "--dry-density", "1.7 t/m3"], "do not agree"),
        (["--dry-density", "2.7 t/m3"], "do not agree"),
        (["--void-ratio", "0.556", "--water-before", "41.3 %"], "more than its voids"),
    ],
)
def test_an_impossible_specimen_is_warned_of(run, flags, warning):
    assert warning in entered(run, "--specific-gravity", "2.64", *flags)["warnings"]


@pytest.mark.parametrize(
    ("flag", "written", "message"),
    [
        ("--bulb-diameter", "126, 12.7, 128 mm", "must lie between"),
        ("--bulb-diameter", "126, 127", "needs a unit"),
        ("--bulb-diameter", "126,127 mm", "ambiguous"),
        ("--bulb-diameter", "127, " * 51 + "127 mm", "at most 50"),
        ("--bulb-diameter", " ; ", "does not start with a number"),
        ("--dry-density", "1.7 kg/m3", "too small"),
        ("--specific-gravity", "26.4", "too large"),
        ("--compaction", "0.95 %", "too small"),
    ],
)
def test_a_slip_is_refused_and_nothing_is_added(run, flag, written, message):
    result = georig("annotate", run, "--water-after", "15 %", flag, written)
    assert (result.status, flag in result.err, message in result.err) == (2, True, True)
    assert georig("replay", run, "--json").json["results"]["water_content_after"] is None
