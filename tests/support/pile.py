"""The shipped pile rig on the bench, scanned slowly so that long tests are quick."""

import math
from pathlib import Path

import tomlkit

from daq.flags import Flag
from georig.simulated.pile import build_plant
from rig.config.rig import parse_rig, template
from rig.control.states import State
from rig.loadtest.charts import step_results
from rig.runtime.commands import Command, carry_out
from tests.support.bench import Bench

SHORT = """
title = "Short"
[defaults]
hold = "2 min"
readings = ["every 1 min"]
[[steps]]
load = "750 kN"
increments = 3
[[steps]]
load = "0"
increments = 2
"""


def pile_text(*, embedded=False, change=None):
    data = tomlkit.parse(template("pile")).unwrap()
    del data["acceptance"]
    if not embedded:
        del data["strain_levels"], data["telltales"]
        for name in ["strain_1", "strain_2", "strain_3", "telltale_1"]:
            del data["channels"][name]
    if change:
        change(data)
    return tomlkit.dumps(data)


def pile_rig(*overrides, scan=4, procedure=None, folder=Path(), **options):
    """`procedure` is a file's text, which is put in `folder`."""
    overrides = [f"rate={1 / scan} Hz", f"devices.t7.watchdog={5 * scan} s", *overrides]
    if procedure:
        (folder / "own.toml").write_text(procedure)
        overrides.append(f"programme.procedure={folder / 'own.toml'}")
    return parse_rig(pile_text(**options), "rig.toml", folder, overrides)


class PileBench(Bench):
    """Attended. A channel with no device gives only what is typed."""

    def __init__(self, rig, fault=None):
        super().__init__(rig, build_plant(rig.settings, fault, 0), attended=True)
        self.typed = {}

    def scan(self):
        controller = self.controller
        plain = type(controller).with_commands

        def with_typed(values, flags):
            for place, (name, channel) in enumerate(self.rig.settings.channels.items()):
                if channel.device is None:
                    flags[place] = Flag.GOOD if name in self.typed else Flag.NOT_SAMPLED
                    values[place] = self.typed.pop(name, math.nan)
            return plain(controller, values, flags)

        controller.with_commands = with_typed
        super().scan()

    def command(self, name, **arguments):
        carry_out(Command(name, "test", arguments), self.controller, self.typed.__setitem__, 10.0)
        self.events += self.controller.take_events()

    def act(self, action, **arguments):
        self.command("act", action=action, **arguments)

    def until_hold(self, step):
        def holding(_):
            kinds = [e.kind for e in self.events if e.kind in ("step", "hold")]
            return self.controller.procedure.step == step and kinds[-1] == "hold"

        return self.run(2e5, holding)

    def until_trip(self):
        return self.run(2e4, lambda controller: controller.state is State.TRIPPED)

    def relieve(self):
        """Holds the lowering button until the load is off."""
        for _ in range(500):
            self.command("jog", jog="lower")
            self.scan()
            if self.plant.jack.load < 100:
                break
        self.command("jog", jog="")
        self.run(20)

    def crash(self, lasting):
        """The device's watchdog stops the pump; a new controller reads the run back."""
        for name in self.rig.settings.outputs:
            self.plant.write(name, 0.0, self.time)
        self.controller = self.rig.controller(attended=True)
        self.controller.recover([(self.block(), list(self.events))])
        self.events += self.controller.take_events()
        self.time += lasting

    @property
    def prompt(self):
        return str(self.controller.procedure.progress(self.time).prompt)

    def of_kind(self, kind):
        return [event for event in self.events if event.kind == kind]

    def trips(self):
        return [e.data["alarm"] for e in self.of_kind("alarm") if e.data["severity"] == "trip"]

    def steps(self):
        return step_results(self.history(), self.rig.settings.movement)

    def history(self):
        return self.analyse()[0].analysis.history()
