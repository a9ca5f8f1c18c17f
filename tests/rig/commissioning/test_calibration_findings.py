"""A ring's calibration, against an independent regression and the ring's own dimensions."""

import pytest
from scipy import stats

from daq.calibration.fitting import ReferencePoint
from rig.commissioning.calibrate import Calibrator
from rig.config.rig import parse_rig, template

STRAINS, PRESSURES = [1.0, 62.0, 119.0, 181.0, 238.0], [0.0, 100.0, 200.0, 300.0, 400.0]


def fitted(gain):
    calibrator = Calibrator(parse_rig(template("grout"), "rig.toml"), "rings.inner", None, 1)
    for strain, pressure in zip(STRAINS, PRESSURES, strict=True):
        calibrator.points.append(ReferencePoint(1e3 * pressure, 1e-6 * gain * strain, 0.0))
    return calibrator.fit()


def test_the_slope_its_interval_and_the_predicted_slope_are_shown():
    result, line = fitted(1), stats.linregress(STRAINS, PRESSURES)
    shown = {str(value.label): value.value for value in result.findings.values}
    assert shown["Fitted slope"] == f"{line.slope:.4g} kPa/µε"
    assert shown["Slope from the dimensions"] == "1.678 kPa/µε"  # 193 GPa × 0.5 mm / 57.5 mm
    half_width = 100 * stats.t.ppf(0.975, 3) * line.stderr / line.slope
    assert float(result.keys["fit_uncertainty"].split()[0]) == pytest.approx(half_width, abs=0.01)
    assert [len(figure.traces[0].x) for figure in result.findings.figures] == [5, 5]
    assert result.findings.warnings == []


def test_a_slope_far_from_the_dimensions_is_warned_of():
    assert "is 50.2 % of what the dimensions predict" in str(fitted(2).findings.warnings)
