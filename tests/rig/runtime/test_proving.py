"""The rig is wired one way, in the simulator, and its file may say another. Time is virtual."""

import asyncio
import datetime
from unittest import mock

import pytest

from daq.clock import SimulatedClock
from georig.simulated.rig import simulated_rig
from rig.config.rig import parse_rig, template
from rig.contract.load_sensing import MayBeLoaded
from rig.runtime.commands import Command
from rig.runtime.devices import connect
from rig.runtime.proving import prover as provers
from rig.runtime.proving.record import last_proof, proof_problem, save_proof
from rig.runtime.service import Service
from simulators.devices.watchdog import SimulatedWatchdog
from simulators.grout.cylinder import GroutCylinder
from simulators.jack.hydraulics import SimulatedJack

ALL = ("outputs", "watchdog", "emergency_stop")
SLOW = {"grout": ["rate=10 Hz"]}


class Bench:
    def __init__(self, service):
        self.service, self.prover, self.highest = service, service.prover, 0.0

    @property
    def controller(self):
        return self.service._control.controller

    async def check(self, name, until=lambda: False):
        self.prover.begin(name, "Kim")
        while self.prover.running and not until():
            self.prover.watch()
            await asyncio.sleep(0.1)
            values = self.controller.values
            self.highest = max(self.highest, values.get("jack_load", values.get("inner_pressure")))
            if "Emergency stop" in str(self.prover.prompt):
                await asyncio.sleep(1)
                self.service.carry_out(Command("emergency_stop", "Kim"))
        outcome = self.prover.outcomes.get(name)
        return outcome and (outcome.passed, " ".join(map(str, outcome.seen)))

    def in_checklist(self):
        check = next(check for check in self.service.checklist() if check.name == "proof")
        return str(check.problem or check.label)


def on_bench(kind, folder, work, *mistakes, after=4):
    async def main():
        async with simulated_rig(true, clock, None, 0, any_port=True) as served:
            moved = [f"devices.{name}.address={d.address}" for name, d in served.devices.items()]
            rig = true.changed([*moved, "simulated=false", *mistakes])
            async with connect(rig, rig.settings, clock) as devices:
                bench = Bench(Service(rig, devices, folder, clock, attended=True))
                serving = asyncio.create_task(bench.service.serve())
                await asyncio.sleep(after)
                try:
                    await work(bench)
                    assert bench.controller.outputs == bench.controller.safe
                finally:
                    bench.service.shut_down()
                    await serving

    true, clock = (
        parse_rig(template(kind), "rig.toml", folder, SLOW.get(kind, [])),
        SimulatedClock(),
    )
    with mock.patch.object(provers, "_KEEP_ALIVE_TIMEOUT", 60.0):  # real seconds, on a busy machine
        clock.run(main())


@pytest.mark.parametrize("kind", ["grout", "pile", "nail"])
def test_a_sound_rig_is_proved_at_a_harmless_load(kind, tmp_path):
    async def work(bench):
        assert bench.in_checklist() == "No proof of the rig is on record."
        for name in ALL:
            assert bench.controller.state == "idle"
            passed, seen = await bench.check(name)
            assert passed, seen
            assert bench.controller.values.get("load", 0) < 0.02 * bench.prover.loading.harmless
        assert 0.2 < bench.highest / bench.prover.loading.harmless < 1
        assert bench.in_checklist().startswith("The rig was proved on 20")

    on_bench(kind, tmp_path, work)


@pytest.mark.parametrize("works", [True, False])
def test_a_watchdog_is_judged_rightly_behind_a_fast_pump(works, tmp_path, monkeypatch):
    async def work(bench):
        assert (await bench.check("watchdog"))[0] == works, bench.prover.outcomes
        assert bench.highest < 1.3 * bench.prover.loading.harmless

    def faster(jack, seconds):
        jack.ram_speed = speeds.setdefault(id(jack), 5 * jack.ram_speed)
        advance(jack, seconds)

    advance, speeds = SimulatedJack.advance, {}
    monkeypatch.setattr(SimulatedJack, "advance", faster)
    if not works:
        monkeypatch.setattr(SimulatedWatchdog, "_expire", lambda self: None)
    on_bench("pile", tmp_path, work)


@pytest.mark.parametrize(
    ("kind", "mistakes", "words"),
    [
        ("grout", ["channels.inner_2.calibration.gain=-100"], "Inner gauge 2 moved the wrong way"),
        ("grout", ["outputs.regulator.point=DAC1"], "Injection pressure changed by only"),
        ("pile", ["outputs.pump.point=DAC1", "outputs.valve.point=DAC0"], "changed by only"),
        ("pile", ["channels.load.point=AIN12"], "Jack pressure reached|Load cell changed by only"),
        ("pile", ['channels.load.calibration.value=["0 kN", "-2000 kN"]'], "Load cell moved the"),
        ("pile", ["jack.ram_area=100 cm2"], "but Load cell gives"),
        ("nail", ['channels.movement_2.calibration.value=["50 mm", "0 mm"]'], "Gauge 2 moved the"),
    ],
)
def test_a_miswired_rig_fails(kind, mistakes, words, tmp_path):
    async def work(bench):
        passed, seen = await bench.check("outputs")
        assert (passed, any(each in seen for each in words.split("|"))) == (False, True), seen
        assert bench.highest < 1.3 * bench.prover.loading.harmless
        assert "failed its proof" in bench.in_checklist()

    on_bench(kind, tmp_path, work, *mistakes)


@pytest.mark.parametrize("gain", [1, 0, -1])
@pytest.mark.parametrize("ring_moves", [True, False])
def test_an_outer_gauge_is_judged_or_else_left_to_the_hand(gain, ring_moves, tmp_path, monkeypatch):
    """Fresh grout leaves the outer ring at rest. A dummy that is filled with water does not."""

    def read(plant, channel, now):
        value = as_built(plant, channel, now)
        if channel.startswith("outer"):
            shape = {"outer_1": 1.25, "outer_2": 0.75 * gain}.get(channel, 1.0)
            return 1e-4 + shape * ring_moves * plant.supply.pressure * 1e-9
        return value

    async def work(bench):
        passed, seen = await bench.check("outputs")
        unmoved = bench.prover.outcomes["outputs"].unmoved
        if not ring_moves:
            assert (passed, unmoved) == (True, [f"outer_{n}" for n in range(1, 5)])
        else:
            words = {1: "rose by", 0: "did not rise with the other", -1: "moved the wrong way"}
            assert (passed, f"Outer gauge 2 {words[gain]}" in seen) == (gain == 1, True), seen
            assert not unmoved

    as_built = GroutCylinder.read
    monkeypatch.setattr(GroutCylinder, "read", read)
    on_bench("grout", tmp_path, work)


@pytest.mark.parametrize("kind", ["grout", "pile", "nail"])
def test_a_watchdog_that_does_nothing_fails(kind, tmp_path, monkeypatch):
    async def work(bench):
        passed, seen = await bench.check("watchdog")
        assert (passed, seen) == (False, "The watchdog did not stop the load. Check its settings.")
        assert bench.highest < 1.3 * bench.prover.loading.harmless

    monkeypatch.setattr(SimulatedWatchdog, "_expire", lambda self: None)
    on_bench(kind, tmp_path, work)


def test_a_check_ends_when_its_page_goes_away_and_a_loaded_rig_is_not_checked(tmp_path):
    async def work(bench):
        await bench.check("outputs", until=lambda: bench.controller.values["load"] > 25e3)
        assert bench.controller.outputs["pump"]
        with mock.patch.object(provers, "_KEEP_ALIVE_TIMEOUT", 0.0):
            bench.prover.watch()
        await asyncio.sleep(0.1)
        assert not bench.controller.outputs["pump"]
        assert bench.in_checklist() == "No proof of the rig is on record."
        with pytest.raises(MayBeLoaded):
            bench.prover.begin("outputs", "Kim")

    on_bench("pile", tmp_path, work)


def test_a_check_that_is_begun_just_after_connecting_waits_for_its_zeros(tmp_path):
    async def work(bench):
        assert bench.controller.readings["load"].settled is None
        passed, seen = await bench.check("outputs")
        assert passed, seen

    on_bench("pile", tmp_path, work, after=1.5)


def test_shutting_down_ends_a_check(tmp_path):
    async def work(bench):
        await bench.check("outputs", until=lambda: bench.controller.outputs["pump"])
        bench.service.shut_down()
        await asyncio.sleep(0.2)

    on_bench("pile", tmp_path, work)


def test_a_proof_outlasts_a_new_specimen_but_not_new_wiring(tmp_path):
    def doubt(*changes):
        changed = rig.changed(changes)
        return proof_problem(last_proof(changed, tmp_path), changed)

    rig = parse_rig(template("pile"), "rig.toml")
    save_proof(rig, tmp_path, datetime.date(2030, 1, 2), "Kim", passed=True)
    assert doubt("pile.length=9.9 m", "channels.load.calibration.due=2031-01-01") is None
    assert "since the proof of 2030-01-02" in str(doubt("outputs.valve.point=TDAC1"))
    (tmp_path / "proved.json").write_text("{")
    assert "No proof" in str(doubt())
