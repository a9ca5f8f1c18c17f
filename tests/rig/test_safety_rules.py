"""Seeded walks through commands, faults and crashes, judged by the plant's true state.

The rules are numbered as in the manual. One thing is wrong at a time, and a sole sensor that
has failed is mended before a new georig or a new run relies on it.
"""

import contextlib
import random
from collections import Counter
from dataclasses import replace

import pytest

from rig.control.procedure import Refused
from rig.control.states import DRIVEN_BY_PROCEDURE, State
from tests.support.harsh import KINDS, LIMIT, PEAK, HarshBench, harsh_rig, healthy_bench, variant

WALKS, MOVES = 12, 26


class Walk(HarshBench):
    def __init__(self, kind, seed):
        self.chance = random.Random(f"{kind} {seed}")
        super().__init__(variant(kind, sole=self.chance.random() < 0.4, noisiness=3.0), seed=seed)
        self.kind, self.grout = kind, kind == "grout"
        self.sensor = "injection_pressure" if self.grout else "load"
        self.pump = "regulator" if self.grout else "pump"
        self.limit, self.met = LIMIT[kind], Counter()
        self.fault = self.held = None
        self.stopped = self.cut_off = False
        self.in_vain, self.window, self.checked = 0.0, [], 0
        self.speed = None if self.grout else self.plant.jack.ram_speed

    # The rules.

    def scan(self):
        if self.held:
            self.attempt("jog", jog=self.held)
        before = self.controller.outputs[self.pump]
        super().scan()
        outputs = self.controller.outputs
        self.window.append(self.truth)
        self.check_events()
        if outputs[self.pump]:
            # Three scans' pumping; the regulator and the vent are slower than a pump.
            assert self.truth < self.limit * 1.1, "rules 2 and 6"
            self.met["near the limit"] += self.truth > 0.9 * self.limit
            assert not self.stopped, "rule 4"
            assert before or not self.held, "rule 5: a jog chatters"
        if self.cut_off and self.held:
            assert outputs == self.controller.safe, "rule 5"
            self.met["held through an emergency stop"] += 1
        self.check_tare()
        self.check_effect(outputs)

    def check_effect(self, outputs):
        if self.grout:
            idle = self.fault == "output" and outputs["vent"] and self.truth > 30e3
        else:
            loaded = self.truth > 0.05 * LIMIT[self.kind]
            idle = self.fault == "output" and outputs["pump"] + outputs["valve"] * loaded
        self.in_vain = 0.0 if self.fault != "output" else self.in_vain + idle / self.variant.rate
        if any(alarm.condition.severity == "trip" for alarm in self.shown()):
            self.met["an output without effect"] += self.in_vain > 5
            self.in_vain = 0.0
        assert self.in_vain < (16 if self.grout else 2 * 62), "rule 7"

    def check_events(self):
        for place, event in enumerate(self.events[self.checked :], self.checked):
            if event.kind == "zeroing":
                self.window = []
            elif event.kind == "zeroed":
                self.check_zero()
            elif event.kind == "end":
                self.check_end(event, place)
        self.checked = len(self.events)

    def check_zero(self):
        if self.fault != "sensor" or not self.variant.sole:
            assert max(self.window) - min(self.window) < 0.05 * PEAK[self.kind], "rule 3"
        self.met["zeroed under load"] += self.truth > 0.1 * PEAK[self.kind]

    def check_tare(self):
        zeros = self.controller.frame.zeros
        area = 0.0 if self.grout else self.rig.settings.jack.ram_area
        tared = max(zeros.get(self.sensor, 0.0), zeros.get("jack_pressure", 0.0) * area)
        assert tared < 0.03 * LIMIT[self.kind], "rule 3"

    def check_end(self, event, place):
        if self.stopped:
            assert event.data["outcome"] != "completed", "rule 4"
            self.met["ended after a stop"] += 1
        if self.truth > 0.06 * LIMIT[self.kind] and self.fault != "sensor":
            assert "left_loaded" in self.alarms(since=place - 3), "rule 4"
            self.met["ended under load"] += 1
        self.stopped = False

    def shown(self):
        return self.controller.alarms.shown.values()

    # The moves.

    def attempt(self, name, **arguments):
        with contextlib.suppress(Refused):
            self.command(name, **arguments)
            self.stopped |= name == "stop"
            self.check_events()

    def wait(self, most=40):
        for _ in range(self.chance.randint(1, most)):
            self.scan()

    def start(self):
        """Under the first rig file, whose limit lets the programme run."""
        self.variant = replace(self.variant, limit=None)
        self.rig, self.stopped, self.limit = harsh_rig(self.variant), False, LIMIT[self.kind]
        super().start()

    def interrupted_stop(self):
        self.go_on()
        self.attempt("stop")
        self.wait(5)
        self.chance.choice([self.emergency_stop, self.crash])()
        self.finish_a_stop()

    def go_on(self):
        """As an operator who wants the test done would."""
        self.let_go()
        self.attempt("reset")
        if self.controller.state is State.IDLE:
            self.mend_a_sole_sensor()
            self.start()
        self.attempt("resume")
        self.wait()

    def press(self):
        self.let_go()
        self.attempt(self.chance.choice(["pause", "stop", "stop", "end", "acknowledge"]))
        self.wait(10)

    def next_step(self):
        self.attempt("act", action="next_step")

    def emergency_stop(self):
        self.cut_off = self.held is not None
        self.attempt("emergency_stop")
        assert self.controller.outputs == self.controller.safe, "rule 5"
        self.wait(5)
        self.attempt("reset")
        self.wait(5)

    def jog(self):
        self.let_go()
        if self.controller.state in DRIVEN_BY_PROCEDURE:
            self.attempt("emergency_stop")
        self.attempt("reset")
        name = self.chance.choice([*self.controller.config.jogs, *self.controller.config.jogs][:3])
        self.attempt("jog", jog=name)
        if self.controller.outputs != self.controller.safe:
            self.held = name
            self.wait(90)
            if self.chance.random() < 0.5:
                self.emergency_stop()

    def let_go(self):
        self.held, self.cut_off = None, False
        self.attempt("jog")

    def fail(self):
        if self.fault:
            return self.mend()
        self.fault = self.chance.choice(["sensor", "sensor", "output", "gauge"])
        wiring = self.plant.wiring
        if self.fault == "sensor":
            wiring.stick(self.sensor, self.chance.choice([None, None, 0.0, float("nan")]))
        elif self.fault == "gauge":
            for name in set(self.rig.settings.channels) - {self.sensor, "jack_pressure"}:
                wiring.cut(name)
        elif self.grout:
            self.plant.supply.vent_stuck = True
        else:
            self.plant.jack.ram_speed = 0.0
        return self.wait(150)

    def mend(self):
        self.fault = None
        for name in self.rig.settings.channels:
            self.plant.wiring.mend(name)
        if self.grout:
            self.plant.supply.vent_stuck = False
        else:
            self.plant.jack.ram_speed = self.speed

    def mend_a_sole_sensor(self):
        if self.fault == "sensor" and self.variant.sole:
            self.mend()

    def pump_by_hand(self):
        """Into a zeroing, if there is one."""
        self.go_on() if self.controller.procedure else self.let_go()
        if self.grout or self.controller.state is not State.IDLE or self.truth > 0.3 * self.limit:
            return
        self.mend()
        self.start()
        self.wait(2)
        self.plant.jack.stroke += 3e-3
        self.wait(20)

    def crash(self):
        self.mend_a_sole_sensor()
        self.held, self.cut_off, self.in_vain = None, False, 0.0
        under_way, since = self.controller.procedure, len(self.events)
        lowered = not self.grout and under_way and self.chance.random() < 0.3
        self.restart(0.6 * LIMIT[self.kind] if lowered else None)
        assert self.controller.outputs == self.controller.safe, "rule 1"
        self.limit = min(self.limit, self.variant.limit or self.limit)
        if lowered and self.controller.procedure and self.rig is not self._run_began[0]:
            assert "rig_changed" in self.alarms(since=since), "rule 6"
            self.met["a lowered limit"] += 1
        self.stopped &= self.controller.procedure is not None
        for _ in range(5):
            self.scan()
            assert self.controller.outputs == self.controller.safe, "rule 1"
        self.met["a crash after a stop"] += self.stopped

    def walk(self):
        moves = {
            self.go_on: 8, self.wait: 3, self.press: 3, self.jog: 3, self.fail: 3, self.crash: 2,
            self.emergency_stop: 1, self.next_step: 1, self.pump_by_hand: 1,
            self.interrupted_stop: 1,
        }  # fmt: skip
        self.pump_by_hand() if self.chance.random() < 0.3 else self.go_on()
        for move in self.chance.choices(list(moves), list(moves.values()), k=MOVES):
            move()
        self.finish_a_stop()
        return self.met

    def finish_a_stop(self):
        """Once all is mended, a stop that was ever given takes the load off."""
        self.let_go()
        self.mend()
        for _ in range(60):
            if not self.stopped:
                return
            if self.controller.state is State.TRIPPED and not self.grout:
                self.attempt("jog", jog="lower")
                self.scan()
                self.let_go()
            self.attempt("reset")
            self.attempt("resume")
            self.next_step()
            self.wait()
            self.met["a stop seen through"] += not self.stopped
        pytest.fail("rule 4: the stop never ends")


@pytest.mark.parametrize("kind", KINDS)
def test_the_rules_hold_on_any_walk(kind):
    met = Counter()
    for seed in range(WALKS):
        try:
            met += Walk(kind, seed).walk()
        except AssertionError as error:
            error.add_note(f"in Walk({kind!r}, {seed})")
            raise
    situations = {"held through an emergency stop", "ended after a stop", "ended under load"}
    situations |= {"an output without effect"}
    if kind != "grout":
        situations |= {"near the limit", "zeroed under load", "a lowered limit"}
        situations |= {"a crash after a stop", "a stop seen through"}
    assert situations - met.keys() == set()


@pytest.mark.parametrize("kind", KINDS)
def test_a_healthy_test_on_a_harsh_rig_is_completed(kind):
    """benchmarks/safety.py runs a thousand."""
    for seed in [*range(16, 26), 318]:  # in 318, a spike falls between two strokes of the pump
        bench = healthy_bench(kind, seed).until_trip(2000)
        assert (bench.outcome, bench.alarms("trip")) == ("completed", []), seed
