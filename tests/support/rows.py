"""Rows of plain values for interlocks and procedures, with no plant and no pipeline.

Values are in kN, mm, kPa, MPa, µε and degrees. The jack has a capacity of 2,000 kN, so it is slack
under 5 kN, and a reading under 20 kN may be an offset.
"""

import math
from functools import cache

import numpy as np

from daq import quantities as q
from daq.rows import Event
from rig.config.rig import parse_rig
from rig.control.readings import Readings
from rig.control.states import State
from rig.pipeline.stage import Frame

_SIZES = {
    q.FORCE: 1e3, q.MOVEMENT: 1e-3, q.PRESSURE: 1e3, q.STRESS: 1e6, q.STRAIN: 1e-6,
    q.ANGLE: math.pi / 180,
}  # fmt: skip
A_TEST = ("programme.test_load=800 kN", "programme.procedure=astm-quick", "pile.diameter=0.5 m")
_DEVICE = 'name = "r"\ndevices.io = { profile = "labjack-t7", address = "tcp://127.0.0.1:5020" }\n'
_JACK = """
rate = "1 Hz"
jack = { capacity = "2000 kN", ram_area = "200 cm2", loading_rate = "100 kN/s" }
gauges = { spacing = "500 mm", travel = "50 mm" }
limits = { load = "1000 kN", movement = "40 mm" }
"""
_GROUT = """
kind = "grout"
rate = "8 Hz"
injection = { pressure = "400 kPa", duration = "4 s", increments = 2, ramp = "400 kPa/s" }
rings.inner = { modulus = "193 GPa", thickness = "0.5 mm", strength = "300 MPa" }
outputs.vent = { device = "io", point = "FIO0", safe = true }
cylinder.diameter = "500 mm"
cylinder.height = "250 mm"
cylinder.bore_diameter = "115 mm"
cylinder.rated_pressure = "1000 kPa"
"""


def _channels(units, typed=()):
    wiring = {n: f'device = "io", point = "AIN{place}", ' for place, n in enumerate(units)}
    wiring |= dict.fromkeys(typed, "")
    return "".join(
        f'channels.{n} = {{ {wiring[n]}unit = "{unit}" }}\n' for n, unit in units.items()
    )


def _output(name, point, top, unit):
    span = f'range = ["0 {unit}", "{top} {unit}"], safe = "0 {unit}", unit = "{unit}"'
    return f'outputs.{name} = {{ device = "io", point = "{point}", {span} }}\n'


@cache
def jack_rig(*overrides, gauges=4, without=(), typed=(), on_off=False):
    units = {"load": "kN", "jack_pressure": "kPa", "reaction_1": "mm", "beam_1": "mm"}
    units |= {f"settlement_{n + 1}": "mm" for n in range(gauges)}
    units = {name: unit for name, unit in units.items() if name not in without}
    outputs = _output("pump", "DAC0", 100, "%") + _output("valve", "DAC1", 100, "%")
    if on_off:
        outputs = "".join(
            f'outputs.{name} = {{ device = "io", point = "FIO{n}", safe = false }}\n'
            for n, name in enumerate(["pump", "valve"])
        )
    text = f'kind = "pile"\n{_DEVICE}{_JACK}{_channels(units, typed)}'
    return parse_rig(text + outputs * ("pump" not in without), "rig.toml", overrides=overrides)


@cache
def grout_rig(*overrides):
    channels = _channels({"injection_pressure": "kPa", "inner_1": "µε", "inner_2": "µε"})
    text = _DEVICE + _GROUT + channels + _output("regulator", "DAC0", 1000, "kPa")
    return parse_rig(text, "rig.toml", overrides=overrides)


class Rows:
    """Each value stands until it is changed, and is settled at once unless `wired`.

    `load` sets every measure of the load, and `moved` every head gauge and their mean. Rows
    that are `checked` pass through the cross-checks, which then give each group's mean.
    """

    def __init__(self, rig, *, wired=False, checked=False, state=State.RUNNING, **start):
        self.rig, self.config = rig, rig.controller_config()
        self.series = self.config.measurement.series
        self.readings = Readings(
            dict.fromkeys(self.series, ()), {}, rig.settings.noise.spike, self.config.observer()
        )
        if wired:
            self.readings = self.config.new_readings()
        self.readings.state = state
        self._checks = self.config.measurement.cross_checks if checked else None
        if self._checks:
            self._checks.apply(Event(0.0, "zeroed", ""))
        self.values, self.margins = dict.fromkeys(self.series, 0.0), None
        self.set(**start)

    def set(self, **changes):
        groups = {
            "load": [n for n in ("applied_load", "jack_load", "load") if n in self.series],
            "moved": [name for name in self.series if name.startswith("settlement")],
            "pressure": ["injection_pressure"],
            "cell": ["load"],
        }
        self.readings.state = changes.pop("state", self.readings.state)
        for key, value in changes.items():
            for name in groups.get(key, [key]):
                size = _SIZES.get(self.series[name].quantity, 1.0)
                self.values[name] = math.nan if value is None else value * size

    def feed(self, count=1, *, after=None, **changes):
        """`after` is the time since the row before, if that is not one scan."""
        self.set(**changes)
        for _ in range(count):
            time = self.readings.time + (after or 1 / self.rig.settings.rate)
            self._take(time)
            self.on_row()
        return self

    def _take(self, time):
        values, margins = self.values, self.margins
        if self._checks:
            frame = Frame(np.array([time]), {name: np.array([v]) for name, v in values.items()})
            self._checks.process(frame)
            values, margins = frame.last(), frame.last_margins()
            self.readings.faults = dict(self._checks.present_faults())
        self.readings.take(time, values, (), margins)

    def on_row(self):
        pass


class Watched(Rows):
    """By the interlocks of one name. `said` has all that they have found."""

    def __init__(self, rig, name, **keys):
        super().__init__(rig, **keys)
        self.interlocks = [each for each in self.config.interlocks if each.name == name]
        assert self.interlocks
        self.said, self.wrong, self.holds_pump = [], [], False
        self.waited = False  # the pump has had to, at some row

    def on_row(self):
        found = [interlock.check(self.readings) for interlock in self.interlocks]
        self.wrong = [str(text) for text in found if text]
        self.holds_pump = any(interlock.holds_pump(self.readings) for interlock in self.interlocks)
        self.said += self.wrong
        self.waited |= self.holds_pump

    def play(self, script):
        """Each entry is one row's changes, or a count of rows and their changes."""
        for entry in script:
            count, changes = entry if isinstance(entry, tuple) else (1, entry)
            self.feed(count, **changes)
        return self


class Running(Rows):
    """By a procedure, which the test plays the plant for."""

    def __init__(self, rig, procedure, **keys):
        super().__init__(rig, **keys)
        self.procedure, self.events, self.outputs = procedure, [], {}

    def on_row(self):
        self.outputs = dict(self.procedure.tick(self.readings))
        self.collect()

    def collect(self):
        self.events += [notice.at(self.readings.time) for notice in self.procedure.notices]
        self.procedure.notices.clear()
        return self

    def act(self, name, **arguments):
        assert name in self.offered()
        self.procedure.act(name, arguments, self.readings)
        return self.collect()

    def offered(self):
        actions = self.procedure.actions()
        assert all(action.label for action in actions)
        return [action.name for action in actions]

    def pause(self):
        self.procedure.pause()
        self.readings.state = State.PAUSED
        return self

    def resume(self):
        self.procedure.resume(self.readings)
        self.readings.state = State.RUNNING
        return self

    def stop(self):
        self.procedure.stop(self.readings)
        self.readings.state = State.STOPPING
        return self.collect()

    def log(self, since=0):
        return [(event.time, event.message) for event in self.events if event.time > since]

    def last(self, kind):
        """That event's data, without its words."""
        data = next(event.data for event in reversed(self.events) if event.kind == kind)
        return {key: value for key, value in data.items() if key != "text"}

    def progress(self):
        progress = self.procedure.progress(self.readings.time)
        return str(progress.label), progress.prompt and str(progress.prompt)
