import copy
from itertools import pairwise

import numpy as np
import pytest

from daq.errors import InputError
from daq.flags import Flag
from daq.messages import Text
from rig.control.procedure import Refused
from rig.control.states import State
from rig.kinds.grout.specimen import KG_CM2
from tests.support.rigs import bench

SLOW = 'rate="10 Hz"'
RANGE = "channels.injection_pressure.range"
NO_RINGS = r"(channels.\w+_\d|rings.\w+)"


def alarms(test):
    return [event.data["alarm"] for event in test.events if event.kind == "alarm"]


@pytest.fixture(scope="module")
def whole():
    return bench("grout", SLOW).run()


def test_the_fit_finds_the_hidden_b_and_cv_only_once_the_data_allow(whole):
    fit = whole.analyse()[0].findings(fit=True).results["fit"]
    for key, hidden in (
        ("biot_number", whole.plant.biot),
        ("consolidation_coefficient_m2_s", whole.plant.coefficient),
    ):
        assert fit[key]["low"] < hidden < fit[key]["high"] < 1.2 * fit[key]["low"]
    early = whole.rig.kind.pipeline(whole.controller.columns)
    early.feed(whole.block()[:32], [event for event in whole.events if event.time < 3])
    assert not early.findings().results["fit"]["separated"]
    assert "cannot yet tell" in str(early.findings().values[1].remark)


def test_the_result_does_not_depend_on_where_blocks_are_cut(whole):
    pipeline, frame = whole.analyse()
    block, pieces = whole.block(), whole.rig.kind.pipeline(whole.controller.columns)
    edges = [0, 1, 2, 21, 22, 23, 700, 701, len(block) - 9, len(block)]
    bounds = [-1, *block.times[edges[1:-1]], np.inf]
    for (first, end), (start, stop) in zip(pairwise(edges), pairwise(bounds), strict=True):
        part = pieces.feed(block[first:end], [e for e in whole.events if start <= e.time < stop])
        np.testing.assert_equal(part.values, {n: v[first:end] for n, v in frame.values.items()})
    np.testing.assert_equal(copy.deepcopy(pieces).findings().results, pipeline.findings().results)
    np.testing.assert_equal(pieces.findings().tables[-1].rows, pipeline.findings().tables[-1].rows)


def test_the_reading_table_has_the_rows_at_round_times_the_peaks_and_the_last(whole):
    pipeline, frame = whole.analyse()
    by_step, table = pipeline.findings().tables
    assert [row[:3] for row in by_step.rows] == [
        [1, pytest.approx(4 * 98066.5), pytest.approx(300, abs=0.2)]
    ]
    began = np.argmax(frame.values["set_point"] > 0)
    by_time = {round(row[0], 1): row for row in table.rows}
    assert by_time.keys() > set(range(0, 300, 10))
    assert by_time[30][1] == pytest.approx(frame.values["injection_pressure"][began + 300], abs=50)
    last = np.flatnonzero(frame.values["set_point"] > 0)[-1]
    assert table.rows[-1][0] == pytest.approx(frame.times[last] - frame.times[began])
    assert "last reading" in str(table.rows[-1][-1])
    for column, name in enumerate(["injection_pressure", "inner_tension", "outer_tension"], 1):
        highest = max(row[column] for row in table.rows if "peak" in str(row[-1]))
        assert highest == pytest.approx(np.nanmax(frame.values[name][: last + 1]), rel=1e-3)


def test_hoop_tension_is_e_strain_t_and_pressure_is_that_over_r(whole):
    values = {name: column[500] for name, column in whole.analyse()[1].values.items()}
    strains = [values[f"outer_{n}"] for n in (1, 2, 3, 4)]
    assert values["outer_tension"] == pytest.approx(193e9 * np.mean(strains) * 0.5e-3)
    assert values["outer_pressure"] == pytest.approx(values["outer_tension"] / 0.101)
    assert values["outer_spread"] == pytest.approx(np.ptp(strains))


@pytest.mark.parametrize("first", range(0, 100, 25))
def test_a_hundred_seeded_runs_give_no_alarm_and_under_three_percent_overshoot(first):
    for seed in range(first, first + 25):
        steps = [(1 + seed % 9, 14), ([9, 5, 0.7][seed % 3], 12)]  # up, and for some, down
        listed = ",".join(f'{{pressure="{p} kg/cm2",duration="{t} s"}}' for p, t in steps)
        test = bench("grout", SLOW, f"injection={{steps=[{listed}]}}", seed=seed, without=NO_RINGS)
        highest = dict.fromkeys(range(4), 0.0)
        while test.run(0.05).controller.procedure:
            step = test.controller.procedure.step
            highest[step] = max(highest[step], test.plant.supply.pressure)
        assert (test.outcome, alarms(test)) == ("completed", []), seed
        assert highest[1] < 1.03 * steps[0][0] * KG_CM2, seed
        assert highest[2] < 1.03 * max(steps)[0] * KG_CM2, seed


@pytest.mark.parametrize(
    ("fault", "setting", "trip"),
    [
        ("regulator-stuck", 'injection.pressure="9 kg/cm2"', "overpressure"),
        ("regulator-stuck", 'injection.pressure="1 kg/cm2"', "runaway"),
        ("regulator-stuck", f'{RANGE}=["-1 bar","4.2 bar"]', "injection_pressure_failed"),
        ("hydrofracture", SLOW, "hydrofracture"),
        ("transducer-frozen", SLOW, "transducer_stale"),
        (None, 'rings.inner.strength="40 MPa"', "inner_overstress"),
    ],
)
def test_a_trip_vents_the_rig_and_latches(fault, setting, trip):
    test = bench("grout", setting, fault=fault).run(60)
    assert (test.outcome, test.controller.state) == ("tripped", State.TRIPPED)
    assert next(e.data["alarm"] for e in test.events if e.data.get("severity") == "trip") == trip
    assert (test.plant.supply.vent_open, test.plant.supply.command) == (True, 0)
    assert test.plant.supply.pressure < 1e3


def test_an_open_gauge_is_reported_and_leaves_its_ring_without_a_step():
    test = bench("grout", SLOW, 'injection.duration="25 s"', fault="gauge-open").run()
    frame = test.analyse()[1]
    lost = np.argmax(frame.flags["inner_1"] == Flag.OPEN_CIRCUIT)
    pressure = frame.values["inner_pressure"][lost - 10 : lost + 10]
    assert (test.outcome, alarms(test)) == ("completed", ["channel_inner_1"])
    assert np.abs(np.diff(pressure)).max() < 0.015 * pressure.mean()


@pytest.mark.parametrize("seed", range(3))
def test_a_failed_gauge_does_not_bias_the_fit(seed):
    test = bench("grout", SLOW, fault="gauge-open", seed=seed).run()
    biot = test.analyse()[0].findings().results["fit"]["biot_number"]
    assert biot["low"] < test.plant.biot < biot["high"] < 1.2 * biot["low"]


@pytest.mark.parametrize(
    ("settings", "fault", "warning"),
    [
        (['injection.ramp="0.01 kg/cm2/s"', "injection.duration=9 s"], None, "reached only"),
        ([f'{RANGE}=["-1 bar","4.2 bar"]'], "regulator-stuck", "true peak may be higher"),
    ],
)
def test_a_peak_that_is_not_what_it_seems_is_warned_of(whole, settings, fault, warning):
    def warnings(test):
        return " ".join(map(str, test.analyse()[0].findings().warnings))

    assert warning in warnings(bench("grout", SLOW, *settings, fault=fault).run())
    assert warning not in warnings(whole)


def test_a_transducer_that_reads_below_zero_is_named_and_not_waited_for():
    line = '{type="linear",raw=["0 V","5 V"],value=["0 bar","16 bar"]}'
    test = bench("grout", SLOW, f"channels.injection_pressure.calibration={line}")
    read = test.plant.read
    test.plant.read = lambda name, now: read(name, now) - 21e3 * (name == "injection_pressure")
    assert (test.run(20).outcome, alarms(test)) == ("tripped", ["transducer_offset"])


def test_a_ring_without_gauges_or_a_test_beyond_the_transducer_cannot_start():
    with pytest.raises(InputError, match=r"rings\.inner: has no gauges"):
        bench("grout", without=r"channels.inner_\d").run(1)
    with pytest.raises(InputError, match=r"beyond the range of channels\.injection_pressure"):
        bench("grout", f'{RANGE}=["-1 bar","3 bar"]').run(1)


def test_pause_holds_the_pressure_and_the_clock_and_a_set_point_can_be_changed():
    test = bench("grout", SLOW, 'injection.duration="20 s"', "injection.increments=2").run(10)
    control = test.controller
    control.pause()
    test.run(20)
    assert (control.procedure.step, test.plant.supply.pressure) == (
        1,
        pytest.approx(2 * KG_CM2, rel=0.01),
    )
    with pytest.raises(Refused):
        control.act("set_point", {"pressure": "11 kg/cm2"})
    control.act("set_point", {"pressure": "1 kg/cm2"})
    assert test.run(15).plant.supply.pressure == pytest.approx(KG_CM2, rel=0.01)
    control.resume()
    assert test.run(11).plant.supply.pressure == pytest.approx(4 * KG_CM2, rel=0.03)
    control.stop(Text("Stop"))
    assert (test.run().outcome, alarms(test), test.plant.supply.vent_open) == ("aborted", [], True)


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('soil.cohesion="3 m"', 'soil.cohesion: "m" is not a unit of pressure'),
        ("soil.cohesoin=1", "soil.cohesoin: unknown key; did you mean cohesion"),
        ('cylinder.bore_diameter="600 mm"', "bore_diameter must be less"),
        ("soil.poisson=0.5", "soil.poisson: must be less than 0.5"),
        ('injection.pressure="11 kg/cm2"', "injection.pressure: is above the cylinder's rating"),
        ("outputs.vent.safe=false", "outputs.vent.safe: must be true"),
    ],
)
def test_bad_input_is_named(setting, message):
    with pytest.raises(InputError, match=message):
        bench("grout", setting)


def test_the_papers_ring_modulus_is_remarked_on():
    (remark,) = bench("grout", 'rings.inner.modulus="2.4e5 kg/cm2"').rig.kind.remarks()
    assert "no steel's" in str(remark)


@pytest.mark.parametrize("pressure", [4, 6, 8])
def test_a_models_limit_stands_beside_its_figure_and_is_no_warning(pressure):
    test = bench(
        "grout", SLOW, f'injection.pressure="{pressure} kg/cm2"', "injection.duration=12 s"
    )
    for found in (test.rig.kind.prediction(), test.run().analyse()[0].findings()):
        remarks = {str(value.label): str(value.remark) for value in found.values}
        assert found.warnings == []
        assert ("would fracture" in remarks["Regime"]) == (pressure > 4.97)
