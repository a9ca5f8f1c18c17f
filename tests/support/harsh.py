"""The shipped rigs on a harsh plant whose true state is known, with short programmes."""

import copy
import random
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from importlib import import_module
from pathlib import Path

import tomlkit

from georig.simulated.jack import jack_plant
from rig.config.rig import parse_rig, template
from rig.control.states import State
from rig.runtime.commands import Command, carry_out
from rig.runtime.resuming import change_warning, resumed_controller
from simulators.jack.plant import JackPlant
from tests.support.bench import Bench

KINDS = ("grout", "pile", "nail")
PEAK = {"grout": 400e3, "pile": 600e3, "nail": 40e3}
LIMIT = {"grout": 600e3, "pile": 750e3, "nail": 50e3}
_CAPACITY = {"pile": 2000e3, "nail": 100e3}
_PILE_EXTRAS = ["strain_1", "strain_2", "strain_3", "telltale_1", "reaction_2", "beam_1"]
_folder = tempfile.TemporaryDirectory()


@dataclass(frozen=True)
class Variant:
    kind: str
    rate: float = 1.0
    hold: float = 10.0  # at the peak
    on_off: bool = False
    sole: bool = False  # no jack pressure, or no rings
    noisiness: float = 1.0
    limit: float | None = None
    keys: tuple[str, ...] = ()  # overrides of the rig file
    speed: str | None = None  # for a jack: one step at this constant speed, up to the limit


def variant(kind, **changes):
    return Variant(kind, **{"rate": 10.0 if kind == "grout" else 1.0} | changes)


@cache
def harsh_rig(variant):
    kind, limit = variant.kind, variant.limit or LIMIT[variant.kind]
    data = tomlkit.parse(template(kind)).unwrap()
    data["rate"] = f"{variant.rate} Hz"
    data.pop("acceptance", None)
    if kind == "grout":
        _shorten_injection(data, variant, limit)
    else:
        _shorten_programme(data, variant, limit)
    return parse_rig(tomlkit.dumps(data), "rig.toml", Path(_folder.name), variant.keys)


def _shorten_injection(data, variant, limit):
    steps = [(PEAK["grout"] / 2, 5), (PEAK["grout"], variant.hold)]
    data["injection"] = {"steps": [{"pressure": f"{p} Pa", "duration": f"{t} s"} for p, t in steps]}
    data["cylinder"]["rated_pressure"] = f"{limit} Pa"
    kept = () if variant.sole else ("inner_1", "inner_2")
    data["channels"] = {
        name: channel
        for name, channel in data["channels"].items()
        if name in ("injection_pressure", *kept)
    }
    data["rings"] = {} if variant.sole else {"inner": data["rings"]["inner"]}


def _shorten_programme(data, variant, limit):
    kind = variant.kind
    steps = [(0.5, 10), (1, variant.hold), (0.5, 5), (0, 5)]
    tables = [{"load": f"{s * PEAK[kind]} N", "hold": f"{t} s"} for s, t in steps]
    name = f"{kind}-{variant.hold}-{bool(variant.speed)}.toml"
    if variant.speed:
        until = {"until_movement": "30 mm", "readings": ["every 30 s"]}
        tables[:3] = [{"load": f"{0.96 * limit} N", "speed": variant.speed, **until}]
    Path(_folder.name, name).write_text(tomlkit.dumps({"title": "Short", "steps": tables}))
    data["programme"]["procedure"] = name
    data["limits"]["load"] = f"{limit} N"
    data["jack"]["loading_rate"] = f"{PEAK[kind] / 30} N/s"
    # Three times the load cell's noise, as the manual asks.
    data["jack"]["deadband"] = f"{max(variant.noisiness * 1.2e-4, 2.5e-4) * _CAPACITY[kind]} N"
    for unused in [*_PILE_EXTRAS, *["jack_pressure"] * variant.sole]:
        data["channels"].pop(unused, None)
    for table in ("strain_levels", "telltales"):
        data.pop(table, None)
    if variant.on_off:
        data["outputs"]["pump"] = {"device": "t7", "point": "FIO0", "safe": False}
        data["jack"]["tolerance"] = "3 %"


@cache
def harsh_specimen(kind, fault=None):
    """A pile's curves are dear to compute, and the same for every seed."""
    settings = harsh_rig(variant(kind)).settings
    if kind == "pile":
        programme = settings.programme.model_copy(update={"test_load": 1.2 * PEAK[kind]})
        settings = settings.model_copy(update={"programme": programme})
    return import_module(f"georig.simulated.{kind}").build_plant(settings, fault, 0).jack.specimen


def harsh_plant(variant, fault, seed):
    rig, kind = harsh_rig(variant), variant.kind
    if kind == "grout":
        plant = import_module("georig.simulated.grout").build_plant(rig.settings, fault, seed)
    else:
        specimen = copy.copy(
            harsh_specimen(kind, fault if fault in ("plunge", "pull-out") else None)
        )
        vars(specimen).update({k: list(v) for k, v in vars(specimen).items() if k == "_creep"})
        plant = jack_plant(
            rig.kind, specimen, {}, fault=fault, fault_load=0.6 * PEAK[kind], seed=seed
        )
        # An on/off pump must add less than half the tolerance in a scan.
        plant.jack.ram_speed = 6e-5 * variant.rate if variant.on_off else 7e-4
    return roughen(plant, variant.noisiness)


def roughen(plant, noisiness):
    if isinstance(plant, JackPlant):
        plant.ripple = 0.02
    plant.noisiness = noisiness
    plant.wiring.spike_every(20, 60)
    plant.wiring.working, plant.wiring.largest_spike = True, 0.6
    return plant


class HarshBench(Bench):
    def __init__(self, variant, fault=None, seed=0):
        super().__init__(harsh_rig(variant), harsh_plant(variant, fault, seed), attended=True)
        self.variant, self.worst = variant, 0.0
        self._run_began = (self.rig, 0, 0)

    @property
    def truth(self):
        """The true load or pressure."""
        return self.plant.supply.pressure if self.variant.kind == "grout" else self.plant.jack.load

    def scan(self):
        super().scan()
        self.worst = max(self.worst, self.truth)

    def command(self, name, **arguments):
        try:
            carry_out(Command(name, "test", arguments), self.controller, None, 1.0)
        finally:
            self.dispatch()

    def dispatch(self):
        for name, value in self.controller.outputs.items():
            self.plant.write(name, value, self.time)
        self.events += self.controller.take_events()

    def start(self):
        self.controller = self.rig.controller(attended=True)
        self._run_began = (self.rig, len(self.rows), len(self.events))
        self.controller.begin()
        self.dispatch()

    def restart(self, limit=None):
        """A new georig after a crash, which finds the outputs as they were left."""
        (then, rows, events), under_way = self._run_began, self.controller.procedure
        if limit:
            self.variant = replace(self.variant, limit=limit)
            self.rig = harsh_rig(self.variant)
        self.controller = self.rig.controller(attended=True)
        if under_way and self.rig.kind.resumable and len(self.rows) > rows:
            self.controller = resumed_controller(then, self.rig, attended=True)
            self.controller.recover([(self.block()[rows:], self.events[events:])])
            if changed := change_warning(then, self.rig):
                self.controller.warn("rig_changed", changed)
        self.dispatch()

    def alarms(self, severity=None, since=0):
        raised = (event.data for event in self.events[since:] if event.kind == "alarm")
        return [alarm["alarm"] for alarm in raised if severity in (None, alarm["severity"])]

    def until_trip(self, seconds):
        return self.run(seconds, lambda controller: controller.state is State.TRIPPED)


def healthy_bench(kind, seed):
    """Nothing is wrong with it but what must not end a test."""
    chance = random.Random(f"{kind} {seed}")
    noisiness, sole = chance.choice([1.0, 3.0, 7.0]), chance.random() < 0.3
    long = seed % 25 == 24
    if kind == "grout":
        chosen = variant(kind, sole=sole, noisiness=noisiness, hold=60.0 if long else 7.0)
        bench = HarshBench(chosen, seed=seed)
        bench.plant.supply.pulsation = chance.choice([0.0, 0.05, 0.2, 0.2])
        bench.plant.supply.pulsation_hz = 0.1 * 20 ** chance.random()
        return bench
    on_off, hold = chance.random() < 0.1, 360.0 if long else 10.0
    chosen = variant(kind, sole=sole, noisiness=noisiness, on_off=on_off, hold=hold)
    bench = HarshBench(chosen, seed=seed)
    bench.plant.jack.leak = chance.uniform(0, 1e-4)
    bench.plant.ripple = chance.choice([0.02, 0.02, 0.05, 0.1, 0.2])
    if chance.random() < 0.25:
        bench.plant.fault = "dial-stuck"
    return bench
