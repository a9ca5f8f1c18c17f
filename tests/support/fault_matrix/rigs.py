"""The rigs of the fault matrix, on simulated plants whose true state is recorded."""

import copy
import random
import tempfile
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from pathlib import Path

import tomlkit

from georig.simulated.jack import jack_plant
from rig.config.rig import parse_rig, template
from tests.support.bench import Bench
from tests.support.harsh import LIMIT, PEAK, harsh_specimen

_folder = tempfile.TemporaryDirectory()
_STEPS = [(0.25, 20), (0.5, 20), (0.75, 20), (1, 40), (0.5, 15), (0, 15)]


@dataclass(frozen=True)
class Layout:
    label: str
    kind: str
    without: tuple[str, ...] = ()  # channels of the shipped rig


_PILE_EXTRAS = ("strain_3", "telltale_1", "reaction_1", "reaction_2", "beam_1")
LAYOUTS = {
    "grout": Layout("Grout", "grout"),
    "pile": Layout("Pile, four dials and two load sensors", "pile", _PILE_EXTRAS),
    "bare pile": Layout(
        "Pile, two dials and one load sensor",
        "pile",
        (*_PILE_EXTRAS, "strain_1", "strain_2", "jack_pressure", "settlement_3", "settlement_4"),
    ),
    "nail": Layout("Nail, two dials and two load sensors", "nail"),
}


@cache
def rig_of(layout, with_ground=False):
    """The models of the ground are slow, and no figure that is judged depends on them."""
    kind, data = layout.kind, tomlkit.parse(template(layout.kind)).unwrap()
    for name in layout.without:
        del data["channels"][name]
    for table in () if with_ground else ("soil", "layers", "base", "interpretation"):
        data.pop(table, None)
    if kind == "grout":
        data["rate"], data["injection"]["duration"] = "10 Hz", "40 s"
        data["injection"]["pressure"] = f"{PEAK[kind]} Pa"
        data["cylinder"]["rated_pressure"] = f"{LIMIT[kind]} Pa"
    else:
        _shorten_load_test(data, kind)
    return parse_rig(tomlkit.dumps(data), "rig.toml", Path(_folder.name))


def _shorten_load_test(data, kind):
    steps = [{"load": f"{share * PEAK[kind]} N", "hold": f"{hold} s"} for share, hold in _STEPS]
    Path(_folder.name, f"{kind}.toml").write_text(tomlkit.dumps({"title": "Short", "steps": steps}))
    data["rate"], data["programme"]["procedure"] = "1 Hz", f"{kind}.toml"
    data["limits"]["load"] = f"{LIMIT[kind]} N"
    data["jack"]["loading_rate"] = f"{PEAK[kind] / 40} N/s"
    data["acceptance"] = [
        {"load": f"{PEAK[kind] / 2} N", "max_settlement": "100 mm"},
        {"load": f"{PEAK[kind]} N", "max_settlement": "100 mm"},
        {"max_residual": "100 mm"},
    ]
    data.pop("telltales", None)
    data.pop("strain_levels", None)
    if "strain_1" in data["channels"]:
        data["strain_levels"] = [{"depth": "4 m", "channels": ["strain_1", "strain_2"]}]


def plant_of(layout, seed):
    rig, chance = rig_of(layout), random.Random(seed)
    if layout.kind == "grout":
        return import_module("georig.simulated.grout").build_plant(
            rig_of(layout, True).settings, None, seed
        )
    specimen = copy.deepcopy(harsh_specimen(layout.kind))
    gauges = {}
    if "strain_1" in rig.settings.channels:
        strain, bending = specimen.strain_gauge(4.0), chance.uniform(-0.15, 0.15)
        gauges = {
            "strain_1": (lambda: strain() * (1 + bending), 5e-7),
            "strain_2": (lambda: strain() * (1 - bending), 5e-7),
        }
    plant = jack_plant(rig.kind, specimen, gauges, fault=None, fault_load=0.0, seed=seed)
    plant.jack.ram_speed, plant.uneven_settlement = 7e-4, chance.uniform(-0.15, 0.15)
    return plant


class TruthBench(Bench):
    """Passes each scan through `sensors`, and keeps what was read and what was true."""

    def __init__(self, layout, plant, sensors=None):
        super().__init__(rig_of(layout), plant, attended=False)
        self.kind, self.sensors, self.read, self.truths = layout.kind, sensors, [], []

    def readings(self):
        row = super().readings()
        self.read.append(row)
        plant = self.plant
        if self.kind == "grout":
            self.truths.append([plant.supply.pressure, *plant.ring_pressures()])
        else:
            self.truths.append([plant.jack.load, plant.jack.specimen.movement(plant.jack.load)])
        return self.sensors.spoil(self.time, row) if self.sensors else row
