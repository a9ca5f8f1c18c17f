"""Loggers' files of injections with both rings, imported with the example's soil and a bulb."""

import zlib

import numpy as np

from daq.settings import parse_toml
from rig.contract.examples import load_kind_example
from rig.importing import ImportOptions, import_file
from rig.kinds.grout import case
from rig.runs.measurements import add_measurements
from simulators.grout.column import GroutColumn

KG_CM2 = 98066.5
# Bore (mm), pressure (kg/cm²), expansion (mm), and the water contents before and after (%).
TABLE_4 = [
    (115, 4, 6.0, 14.3, 15.7),
    (115, 6, 7.8, 13.0, 14.6),
    (115, 8, 11.4, 11.8, 12.0),
    (90, 8, 11.5, 15.4, 15.4),
]
_RINGS = """
inner = { modulus = "200 GPa", thickness = "0.5 mm", strength = "300 MPa" }
outer = { modulus = "200 GPa", thickness = "0.5 mm", strength = "300 MPa", diameter = "202 mm" }
"""
_STIFFNESS, _REST, _RAMP, _STEP = 100.0, 10.0, 4.0, 0.5  # N/m for each µε, and seconds


def injection(pressure=4.0, lasts=300.0, bore=115, held=lambda age: 1.0):
    """Times, and the true pressures (Pa) of the injection, the wall and the outer ring."""
    times = np.arange(0, _REST + lasts + 20, _STEP)
    age = times - _REST
    applied = pressure * KG_CM2 * np.clip(age / _RAMP, 0, 1) * held(age)
    applied *= np.exp(-2 * np.maximum(age - lasts, 0))
    column, wall = GroutColumn(0.94 / np.log(2e3 / bore), 5e-5, bore / 2e3), []
    for rise in np.diff(applied, prepend=0):
        column.step(_STEP, rise)
        wall.append(max(column.wall_pressure, 0))
    return times, applied, np.array(wall), 0.4 * np.maximum(applied - wall, 0)


def bulb_test(folder, name, bulb, *changes, gains=(1, 1, 1, 1), water=(), **conditions):
    """`bulb` is in mm, and `gains` are those of the inner gauges. The plan is the example's."""
    times, applied, wall, outer = injection(**conditions)
    bore = conditions.get("bore", 115)
    strains = [gain * wall * bore / 2e3 for gain in gains] + [outer * 0.101] * 4
    table = np.array([applied / 1e3, *(np.array(strains) / _STIFFNESS)])
    table += np.random.default_rng(zlib.crc32(name.encode())).normal(0, 0.5, table.shape)
    gauges = [f"{ring} {n} (microstrain)" for ring in ("Inner", "Outer") for n in (1, 2, 3, 4)]
    header, log = ",".join(["Time (s)", "Pressure (kPa)", *gauges]), folder / f"{name}.csv"
    np.savetxt(log, np.column_stack([times, *table]), "%.2f", ",", header=header, comments="")
    tables = load_kind_example(
        case.__file__, "grout", f"cylinder.bore_diameter={bore} mm", *changes
    )
    tables["rings"] = parse_toml(_RINGS, "rings", [])
    run = import_file(log, folder, ImportOptions(), tables)[0].rename(folder / f"{name}.georig")
    keys = ("water_content_before", "water_content_after")
    written = {key: f"{value} %" for key, value in zip(keys, water, strict=False)}
    add_measurements(run, written | ({"bulb_diameter_m": f"{bulb} mm"} if bulb else {}))
    return run


def papers_tests(folder):
    """Two repeats of each, a little off in pressure and time, and 0.5 mm off in expansion."""
    return [
        bulb_test(
            folder,
            f"case{number}{'ab'[repeat]}",
            bore + 2 * (expansion + 0.5 * off),
            *([f"injection.pressure={pressure} kg/cm2"] if number != 2 else []),
            pressure=pressure * (1 + 0.015 * off),
            lasts=300 + 3 * off,
            bore=bore,
            water=water,
        )
        for number, (bore, pressure, expansion, *water) in enumerate(TABLE_4, 1)
        for repeat, off in enumerate([-1, 1])
    ]
