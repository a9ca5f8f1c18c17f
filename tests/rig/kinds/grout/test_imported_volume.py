"""A logger's volume and temperature columns, imported with a case and replayed."""

import math
import tomllib

import numpy as np
import pytest

from rig.config.rig import template
from rig.importing.run import import_file
from rig.importing.template import ImportOptions
from rig.runs.replay import Replay

TIMES = np.arange(0, 70, 0.25)
PRESSURE = 400 * np.clip((TIMES - 10) / 4, 0, 1) * np.exp(-2 * np.maximum(TIMES - 60, 0))  # kPa
BULB = -600 * np.expm1(-np.clip(TIMES - 10, 0, 50) / 25)  # mL
FILLING = 300 * np.clip((TIMES - 3) / 4, 0, 1)  # of the hoses and the bore, at no pressure
METERED = FILLING + BULB + 0.1 * PRESSURE
DENSITY = 1.4 / (0.4 + 1 / 3.15)  # g/mL at a water to cement ratio of 0.4


def imported(folder, columns, **tables):
    columns = {"Time (s)": TIMES, "Injection pressure (kPa)": PRESSURE, **columns}
    path = folder / "log.csv"
    rows = np.column_stack([*columns.values()])
    np.savetxt(path, rows, "%.4f", ",", header=",".join(columns), comments="", encoding="utf-8")
    case = tomllib.loads(template("grout"))
    case["rings"]["inner"] |= tables.pop("inner", {})
    return Replay(import_file(path, folder, ImportOptions(), case | tables).run).findings()


@pytest.mark.parametrize(
    ("heading", "readings"),
    [
        ("Injected volume (L)", 7 + METERED / 1e3),
        ("Volume (cc)", METERED),
        ("Flow (L/min)", 0.02 + np.gradient(METERED, TIMES) * 0.06),
        ("Injected mass (kg)", METERED * DENSITY / 1e3),
        ("Pot weight (kg)", 25 - METERED * DENSITY / 1e3),
        ("Strokes", np.floor(METERED / 3)),
    ],
)
def test_each_kind_of_column_gives_the_bulbs_volume(tmp_path, heading, readings):
    volume = {"hose_expansion": "10 mL", "hose_test_pressure": "100 kPa", "per_count": "3 mL"}
    found = imported(tmp_path, {heading: readings}, volume=volume)
    assert (found.data_quality, found.warnings) == ([], [])
    assert found.results["injected_volume_m3"] == pytest.approx(BULB[-1] * 1e-6, rel=0.02)
    diameter = math.sqrt(11.5**2 + 4 * BULB[-1] / (math.pi * 25)) / 100
    assert found.results["diameter_from_volume_m"] == pytest.approx(diameter, rel=0.002)


@pytest.mark.parametrize(
    ("heading", "per_degree", "keys"),
    [
        ("Temperature (°C)", 1, {"compensation": "temperature", "thermal_output": "5 µε/°C"}),
        ("Inner dummy (µε)", 5, {"compensation": "inner_dummy"}),
    ],
)
def test_a_logged_temperature_or_dummy_gauge_corrects_the_ring(tmp_path, heading, per_degree, keys):
    celsius = 20 + np.clip(TIMES - 10, 0, None) / 10
    columns = {"Inner 1 (µε)": PRESSURE / 1.678261 + 5 * celsius, heading: per_degree * celsius}
    found = imported(tmp_path, columns, inner=keys)
    assert found.results["inner_ring_pressure_pa"] == pytest.approx(400e3, abs=2e3)  # not 442 kPa
