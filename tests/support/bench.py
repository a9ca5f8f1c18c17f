"""Runs a Controller against a simulated plant with no sockets, threads or clock."""

import math

import numpy as np

from daq.flags import Flag
from daq.rows import Block
from daq.runfile import END


class Bench:
    def __init__(self, rig, plant, attended=False):
        self.rig, self.plant = rig, plant
        self.controller = rig.controller(attended=attended)
        self.time, self.rows, self.events = 0.0, [], []

    def readings(self):
        return {name: self.plant.read(name, self.time) for name in self.rig.settings.channels}

    def scan(self):
        self.time = round(self.time + 1 / self.rig.settings.rate, 6)
        values, flags = [], []
        for name, value in self.readings().items():
            channel = self.rig.settings.channels[name]
            values.append(math.nan if math.isnan(value) else channel.to_raw(value))
            flags.append(Flag.OPEN_CIRCUIT if math.isnan(value) else Flag.GOOD)
        row = self.controller.with_commands(values, flags)
        self.rows.append((self.time, *row))
        self.controller.take_row(self.time, *row, {})
        for name, value in self.controller.outputs.items():
            self.plant.write(name, value, self.time)
        self.events += self.controller.take_events()

    def run(self, seconds=math.inf, until=lambda controller: False):
        """Begins the test on the first call. Returns when it ends, or sooner as told."""
        if not self.rows:
            self.controller.begin()
        end = self.time + seconds
        while self.time < end and self.controller.procedure and not until(self.controller):
            self.scan()
        return self

    @property
    def outcome(self):
        return next((e.data["outcome"] for e in reversed(self.events) if e.kind == END), None)

    def block(self):
        times, values, flags = zip(*self.rows, strict=True)
        return Block(np.array(times), np.array(values, float), np.array(flags, np.uint8))

    def analyse(self):
        """The pipeline after the whole run, and the frame it gave."""
        pipeline = self.rig.kind.pipeline(self.controller.columns)
        return pipeline, pipeline.feed(self.block(), self.events)
