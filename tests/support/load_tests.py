"""Made-up pile tests whose true figures are known, and the verdict that each limit deserves.

Nothing here uses georig. Loads are in kN, movements in mm and times in minutes.
"""

import math
import random
from dataclasses import dataclass, replace

import numpy as np

FORMS = ("restarting", "clock", "both clocks", "ends", "logger")
SCHEDULES = (
    (5, 15, 30, 45, 60),
    (1, 2, 3, 4, 5, 6, 10),
    (1, 2, 5, 10, 15, 20, 30),
    (10, 20, 30, 60, 90, 120),
)


@dataclass(frozen=True)
class Step:
    cycle: int
    load: float
    minutes: float
    start: float  # the movement as the load is reached
    creep: float  # in each tenfold of time
    rising: bool
    sag: float = 0.0  # the share of its load that is lost after the first third of the hold

    def movement(self, minute):
        return self.start + self.creep * math.log10(1 + minute)

    def load_at(self, minute):
        return self.load * (1 - self.sag * (minute > self.minutes / 3))

    @property
    def end(self):
        return self.movement(self.minutes)


@dataclass(frozen=True)
class MadeTest:
    steps: list
    schedule: tuple
    form: str
    seed: int

    @property
    def peak(self):
        return max(step.load for step in self.steps)

    def reading_times(self, step):
        later = range(60, int(step.minutes) + 1, 30)
        return sorted({m for m in (*self.schedule, *later, step.minutes) if m <= step.minutes})


def made_test(seed, form=None):
    """One to three cycles, with uneven steps, and perhaps a long hold or a sag at the peak."""
    chance = random.Random(seed)
    peak, count = chance.choice([300, 1500, 3675, 12_000]), chance.randint(4, 10)
    ultimate, first = peak * chance.uniform(1.6, 4), chance.uniform(4, 12) / peak
    creep, schedule = chance.uniform(0.2, 0.6), chance.choice(SCHEDULES)
    loads = [round(peak * (n + chance.uniform(-0.2, 0.2)) / count, 1) for n in range(1, count + 1)]
    tops = sorted({count, *chance.sample(range(2, count), chance.randint(0, 2))})
    steps, hold, highest, furthest, left = [], schedule[-1], 0.0, 0.0, 0.0
    for cycle, top in enumerate(tops, 1):
        for load in loads[:top]:
            if load > highest:
                added = first * (load / (1 - load / ultimate) - highest / (1 - highest / ultimate))
                step = Step(cycle, load, hold, furthest + added, creep * load / peak, True)
                if load == loads[-1]:
                    minutes = chance.choice([hold, hold, 360])
                    step = replace(step, minutes=minutes, sag=chance.choice([0, 0, 0, 0.03, 0.07]))
                highest, furthest = load, step.end
            else:
                start = left + (1.02 * furthest - left) * load / highest
                step = Step(cycle, load, hold, start, 0.0, True)
                furthest = max(furthest, start)
            steps.append(step)
        left = furthest - 0.7 * first * highest
        for share in (0.75, 0.5, 0.25, 0)[chance.randint(0, 1) :]:
            start = left + (furthest - left) * share
            steps.append(Step(cycle, round(highest * share, 1), hold, start, 0.0, False))
    return MadeTest(steps, schedule, form or FORMS[seed % len(FORMS)], seed)


def table_of(test):
    """Its columns, by their headings."""
    if test.form == "logger":
        return _logged(test)
    chance, rows, clock = random.Random(test.seed), [(0, 0, 0, 0)], 0
    waver = chance.choice([0, 0.004])
    for step in test.steps:
        times = {"clock": [0, *test.reading_times(step)], "ends": [step.minutes]}
        clock += 0 if test.form == "restarting" else chance.randint(1, 4)
        for minute in times.get(test.form, test.reading_times(step)):
            load = step.load_at(minute) * (1 + chance.uniform(-waver, waver))
            rows.append((clock + minute, minute, round(load, 1), round(step.movement(minute), 3)))
        clock += step.minutes
    running, held, load, movement = np.array(rows, float).T
    clocks = {
        "restarting": {"Time (min)": held},
        "clock": {"Time (min)": running},
        "both clocks": {"Elapsed time (min)": running, "Hold time (min)": held},
    }
    return {**clocks.get(test.form, {}), "Load (kN)": load, "Settlement (mm)": movement}


def _logged(test):
    """Evenly in time, with ramps, noise, and the sawtooth of a pump that tops the load up."""
    chance = np.random.default_rng(test.seed)
    ramp, noise = chance.uniform(0.3, 3), chance.choice([0, 0.0005, 0.002])
    knots, clock = [(0, 0, 0), (2, 0, 0)], 2
    for step in test.steps:
        clock += ramp
        minutes = np.unique([*np.geomspace(1, step.minutes + 1, 40) - 1, step.minutes / 3])
        knots += [(clock + m, step.load_at(m), step.movement(m)) for m in minutes]
        clock += step.minutes
    when, load, movement = np.array(knots).T
    every = chance.choice([e for e in (2, 5, 10, 30) if 60 * clock / e < 8000] or [30]) / 60
    times = np.arange(0, clock, min(every, test.schedule[-1] / 120))
    load = np.interp(times, when, load) * (1 + chance.choice([0, 0.004]) * (1 - times % 2))
    load += chance.normal(0, noise, len(times)) * load
    return {
        "Time (min)": times,
        "Load (kN)": load,
        "Settlement (mm)": np.interp(times, when, movement).round(4),
    }


def made_limits(test, count=8):
    """Each `[[acceptance]]` table with its true status. None is close to its measured figure."""
    chance, found = random.Random(test.seed + 1), []
    while len(found) < count:
        step = chance.choice([s for s in test.steps if s.rising] + [_peak_step(test)] * 4)
        load = step.load * chance.choice([1, 1, 1, 0.96, 1.04])
        cycle = chance.choice([None, None, step.cycle])
        hold = chance.choice([None, None, test.schedule[-1], 360])
        kind = chance.choice(["max_settlement", "max_settlement", "max_residual", "max_creep_rate"])
        figure = _figure(test, kind, step)
        limit = figure * chance.choice([0.5, 0.85, 1.15, 2])
        statuses = {_status(test, kind, load, hold, cycle, limit * f) for f in (0.9, 1.1)}
        is_clear = all(not 0.001 < abs(s.load / load - 1) < 0.025 for s in test.steps)
        is_clear &= not (_peak_step(test).sag and 0.9 < load / test.peak < 0.999)
        if figure > 0.01 and len(statuses) == 1 and is_clear:
            entry = {"load": f"{load} kN", kind: f"{limit} mm" + "/h" * (kind == "max_creep_rate")}
            entry |= {"hold": f"{hold} min"} if hold else {}
            found.append((entry | ({"cycle": cycle} if cycle else {}), statuses.pop()))
    return found


def _peak_step(test):
    return max(test.steps, key=lambda step: step.load)


def _figure(test, kind, step):
    if kind == "max_settlement":
        return step.end
    if kind == "max_residual":
        return [s for s in test.steps if s.cycle == step.cycle][-1].end
    window = min(step.minutes / 2, 60)
    return (step.end - step.movement(step.minutes - window)) / window * 60


def _status(test, kind, load, hold, cycle, limit):
    """It passes if the next higher hold meets it, and fails if the next lower one exceeds it."""
    steps = [step for step in test.steps if step.rising and cycle in (None, step.cycle)]
    steps = [s for n, s in enumerate(steps) if s.load >= max(e.load for e in steps[: n + 1])]
    if test.form == "ends":  # a table of the holds' ends shows no times, and only the last load
        if kind == "max_creep_rate":
            return "incomplete"
        steps = [replace(s, load=s.load_at(s.minutes), sag=0) for s in steps]
        hold = hold and math.inf

    def was_held(step):
        kept = step.minutes if step.load_at(step.minutes) >= 0.99 * load else step.minutes / 3
        if kind == "max_creep_rate" and kept < step.minutes:
            return False
        return step.load >= 0.99 * load and kept >= (hold or step.minutes)

    def cycle_peak(step):
        return max(s.load for s in steps if s.cycle == step.cycle)

    def is_over(step):
        return _figure(test, kind, step) > limit

    def load_of(step):
        return cycle_peak(step) if kind == "max_residual" else step.load

    higher = next(filter(was_held, steps), None)
    if higher and load_of(higher) <= 1.01 * load:
        return "fail" if is_over(higher) else "pass"
    lower = [step for step in steps if load_of(step) <= 1.01 * load]
    if kind == "max_creep_rate":
        lower = [step for step in lower[-1:] if step.minutes >= (hold or 0)]
    elif kind == "max_settlement" and cycle and cycle > 1:
        lower.insert(0, [s for s in test.steps if s.cycle == cycle - 1][-1])
    if higher and not is_over(higher):
        is_as_long = kind == "max_creep_rate" and lower and lower[-1].minutes >= higher.minutes
        return "incomplete" if is_as_long and is_over(lower[-1]) else "pass"
    return "fail" if lower and is_over(lower[-1]) else "incomplete"
