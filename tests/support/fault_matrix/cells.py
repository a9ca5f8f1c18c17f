"""Runs one cell of the fault matrix, and judges its figures against the simulator's true values."""

import random
import re
import tempfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np

from daq.errors import InputError
from rig.importing import ImportOptions, import_file
from rig.runs.replay import Replay
from tests.support.fault_matrix.faults import SIZES, Fault, FaultySensors
from tests.support.fault_matrix.rigs import LAYOUTS, TruthBench, plant_of, rig_of
from tests.support.harsh import LIMIT, PEAK

ONSETS = (0.0, 0.08, 0.3, 0.55, 0.85)
TOLERANCE = 0.05
# A figure near zero is right if it is within the gauges' own drift: Pa, and metres.
_LEAST_PRESSURE, _LEAST_MOVEMENT = 5e3, 1.5e-4
_UNITS = {"pressure": ("kPa", 1e3), "strain": ("µε", 1e-6), "force": ("kN", 1e3)}
_SHARED = (
    "load|jack_pressure", "settlement|movement", "load|jack_pressure|settlement|movement",
    "inner|outer", "injection|inner|outer",
)  # fmt: skip
_HEADINGS = {"injection": "Injection pressure", "settlement": "Dial", "movement": "Dial"}


@dataclass(frozen=True)
class Cell:
    layout: str
    source: str  # live, logger, or sheet: the ends of the holds, read to 0.01 mm
    fault: Fault | None
    seed: int = 0


@dataclass
class Outcome:
    errors: dict[str, float] = field(default_factory=dict)  # of the wrong figures, as shares
    named: set[str] = field(default_factory=set)  # the channels that are not good
    warnings: list[str] = field(default_factory=list)
    worst: float = 0.0  # the highest true load or pressure, as a share of its limit
    trips: list[str] = field(default_factory=list)

    def verdict(self, fault):
        if not self.errors:
            return "right"
        return "named" if self.named & {*fault.sensors, fault.other} else "silent"


def sources_of(layout):
    return ["live", "logger"] + ["sheet"] * (LAYOUTS[layout].kind != "grout")


def single_faults(layout, source):
    channels = _channels(layout, source)
    for place, sensor in enumerate(channels):
        for name, sizes in SIZES.items():
            others = [channels[place - 1], channels[place - 4]] if len(channels) > 4 else []
            others = others or [channels[place - 1]]
            for size in sizes:
                for other in others if name == "swapped" else [None]:
                    yield from (Fault(name, size, (sensor,), onset, other) for onset in ONSETS)


def shared_faults(layout):
    """Of the sensors that may share a supply or a module. Only control is judged on these."""
    channels = _channels(layout, "live")
    for pattern in _SHARED:
        sensors = tuple(name for name in channels if re.match(pattern, name))
        for name, sizes in SIZES.items() if len(sensors) > 1 else ():
            if name != "swapped":
                yield from (Fault(name, size, sensors, at) for size in sizes for at in ONSETS)


def all_cells():
    cells = [
        (layout, source, fault)
        for layout in LAYOUTS
        for source in sources_of(layout)
        for fault in single_faults(layout, source)
    ]
    cells += dict.fromkeys((name, "live", f) for name in LAYOUTS for f in shared_faults(name))
    return [Cell(*cell, seed=random.Random(repr(cell)).randrange(6)) for cell in cells]


def _channels(layout, source):
    names = list(rig_of(LAYOUTS[layout]).settings.channels)
    return [name for name in names if source == "live" or name != "jack_pressure"]


@cache
def _sound_run(layout, seed):
    return TruthBench(LAYOUTS[layout], plant_of(LAYOUTS[layout], seed)).run(2000)


def _faulty_sensors(fault, sound):
    read = {name: np.array([row[name] for row in sound.read]) for name in sound.read[0]}
    rest = {name: np.median(values[:3]) for name, values in read.items()}
    peaks = {}
    for name, values in read.items():
        change = np.sort(values - rest[name])[[3, -4]]  # without the spikes
        peaks[name] = max(change, key=abs)
    noise = {name: np.median(np.abs(np.diff(values[-12:]))) for name, values in read.items()}
    return FaultySensors(fault, sound.time, peaks, rest, noise)


def run_cell(cell):
    sound = _sound_run(cell.layout, cell.seed)
    sensors = cell.fault and _faulty_sensors(cell.fault, sound)
    if cell.source != "live":
        return imported(sound, cell.source, sensors)
    layout = LAYOUTS[cell.layout]
    return live(TruthBench(layout, plant_of(layout, cell.seed), sensors).run(3 * sound.time))


def sound_test(kind, seed):
    """With noise, spikes, a pump that pulses, an oval ring or a tilting head, but no fault."""
    chance = random.Random(f"{kind} {seed}")
    name = chance.choice([name for name, layout in LAYOUTS.items() if layout.kind == kind])
    plant = plant_of(LAYOUTS[name], seed)
    plant.noisiness, pulses = chance.choice([1.0, 1.0, 3.0]), chance.choice([0.0, 0.02, 0.1, 0.2])
    if kind == "grout":
        plant.supply.pulsation, plant.supply.pulsation_hz = pulses, 0.15 * 13 ** chance.random()
    else:
        plant.ripple = pulses
    bench = TruthBench(LAYOUTS[name], plant).run(2000)
    return {s: live(bench) if s == "live" else imported(bench, s) for s in sources_of(name)}


def live(bench):
    outcome = _judged(bench, bench.analyse()[0].findings())
    alarms = [event.data for event in bench.events if event.kind == "alarm"]
    outcome.trips = [alarm["alarm"] for alarm in alarms if alarm["severity"] == "trip"]
    outcome.named |= {trip.removesuffix("_failed") for trip in outcome.trips if "_failed" in trip}
    outcome.warnings += [alarm["alarm"] for alarm in alarms]
    outcome.worst = max(truth[0] for truth in bench.truths) / LIMIT[bench.kind]
    return outcome


def imported(sound, source, sensors=None):
    rig, rows = sound.rig, range(len(sound.read))
    names = [name for name in rig.settings.channels if name != "jack_pressure"]
    if source == "sheet":
        rows = [0, *_hold_ends(sound)]
    lines = [",".join(["Time (s)", *(_heading(rig, name) for name in names)])]
    for row in rows:
        time, read = sound.rows[row][0], sound.read[row]
        if source == "sheet":  # a person does not write down a spike
            read = {n: np.median([r[n] for r in sound.read[max(row - 2, 0) :][:3]]) for n in names}
        read = sensors.spoil(time, read) if sensors else read
        cells = (
            f"{read[name] / _unit(rig, name)[1]:.{2 if source == 'sheet' else 4}f}"
            for name in names
        )
        lines.append(",".join([f"{time:g}", *cells]))
    with tempfile.TemporaryDirectory() as folder:
        (log := Path(folder, "log.csv")).write_text("\n".join(lines), encoding="utf-8")
        try:
            run, *_ = import_file(
                log, Path(folder), ImportOptions(), rig.tables(), case_folder=rig.folder
            )
        except InputError as refusal:
            return Outcome(warnings=[str(refusal)])
        return _judged(sound, Replay(run).findings())


def _heading(rig, name):
    stem, _, number = name.rpartition("_")
    if stem == "strain":
        return f"{name} (µε)"
    words = (
        f"{_HEADINGS.get(stem, stem)} {number}" if number.isdigit() else _HEADINGS.get(stem, name)
    )
    return f"{words} ({_unit(rig, name)[0]})"


def _unit(rig, name):
    return _UNITS.get(rig.settings.channels[name].quantity.name, ("mm", 1e-3))


def _hold_ends(bench):
    times = np.array([row[0] for row in bench.rows])
    ended = [event.time for event in bench.events if event.kind == "hold_ended"]
    return np.searchsorted(times, ended).tolist()


def _judged(bench, findings):
    figures = _grout_figures if bench.kind == "grout" else _load_test_figures
    errors = {
        name: float((value - true) / max(abs(true), least))
        for name, value, true, least in figures(bench, findings.results)
        if value is not None and abs(value - true) > max(TOLERANCE * abs(true), least)
    }
    named = {channel for fault in findings.data_quality for channel in fault.channels}
    if any("transducer left its range" in str(warning) for warning in findings.warnings):
        named.add("injection_pressure")
    said = [f"{fault.channels} {fault.reason} at {fault.start}" for fault in findings.data_quality]
    return Outcome(errors, named, said)


def _grout_figures(bench, results):
    """Each figure's name, value, true value, and the error that counts as none."""
    pressure, inner, outer = np.array(bench.truths).T
    injecting = np.flatnonzero(np.array([row[1][-2] for row in bench.rows]) > 0)
    yield "peak pressure", results["peak_pressure_pa"], pressure.max(), _LEAST_PRESSURE
    if not len(injecting):
        return
    for name, true, radius in (("inner", inner, 0.0575), ("outer", outer, 0.101)):
        value = results[f"peak_{name}_tension_n_m"]
        yield f"{name} tension", value, true[injecting].max() * radius, _LEAST_PRESSURE * radius
    yield (
        "last ring pressure",
        results["inner_ring_pressure_pa"],
        inner[injecting[-1]],
        _LEAST_PRESSURE,
    )


def _load_test_figures(bench, results):
    load, movement = np.array(bench.truths).T
    ends, checks = _hold_ends(bench), results["acceptance"]["checks"]
    if bench.outcome != "completed" or len(ends) != 6:
        ends = ends[:4] + [None] * (6 - len(ends[:4]))
    for name, check, row in zip(
        ("half load", "full load", "set"), checks, (ends[1], ends[3], ends[5]), strict=False
    ):
        if row is not None and check["measured"] is not None:
            yield f"movement at {name}", check["measured"], movement[row], _LEAST_MOVEMENT
            if name != "set":
                yield name, PEAK[bench.kind] / (2 if name == "half load" else 1), load[row], 0.0
    if bench.outcome == "completed" and (steps := results.get("load_with_depth")):
        true = np.median(
            [(r["strain_1"] + r["strain_2"]) / 2 for r in bench.read[ends[3] - 2 :][:3]]
        )
        strains = [abs(step["strain"][-1]) for step in steps]
        yield "strain", np.fmax.reduce(strains), abs(true), 5e-6
