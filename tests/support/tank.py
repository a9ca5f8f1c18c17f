"""The smallest rig with an output: the real service, over Modbus TCP, in virtual time."""

import asyncio
import contextlib
from dataclasses import replace

from daq.clock import SimulatedClock
from daq.messages import Text
from daq.runfile import RunReader
from georig.simulated.devices import serve_devices
from rig.config.rig import parse_rig
from rig.control.procedure import Procedure, Progress, Step
from rig.kinds.plain.kind import PlainRecording
from rig.runtime.commands import Command
from rig.runtime.devices import connect
from rig.runtime.service import Service
from tests.support.devices import Dials

PERIOD, WATCHDOG = 0.05, 2.0
RIG = """
kind = "plain"
name = "tank/1"
rate = "20 Hz"
simulated = true
[devices.t7]
profile = "labjack-t7"
address = "tcp://127.0.0.1:5020"
watchdog = "2 s"
timeout = "0.2 s"
[channels.pressure]
device = "t7"
point = "AIN0"
calibration = { type = "linear", raw = ["0 V", "5 V"], value = ["0 kPa", "1000 kPa"] }
[channels.dial]
unit = "mm"
[outputs.pump]
device = "t7"
point = "FIO0"
safe = false
[[interlocks]]
type = "value"
channel = "pressure"
above = "500 kPa"
"""


class Pumping(Procedure):
    def plan(self):
        return [Step(Text("Step"))]

    def tick(self, readings):
        return {"pump": 1.0}

    def progress(self, time):
        return Progress(Text("Step"))

    def stop(self, readings):
        self.done = True


class Tank(PlainRecording):
    def procedure(self, folder):
        return Pumping()


class Operator:
    def __init__(self, service, plant, serving):
        self.service, self.plant, self.serving = service, plant, serving
        self.run = service.status.run

    def command(self, name, **arguments):
        self.service.carry_out(Command(name, "a tester", arguments))

    @property
    def pump(self):
        return self.plant.outputs["pump"]

    @property
    def alarms(self):
        return [alarm.name for alarm in self.service.status.alarms]


def operate_tank(folder, story, faults=None, clock=None):
    """Starts a test, awaits `story(operator)`, shuts down, and gives the operator and the run."""
    clock, plant, rig = clock or SimulatedClock(), Dials(pressure=1e5), parse_rig(RIG, "rig.toml")
    rig = replace(rig, kind=Tank(rig.settings))
    simulator = serve_devices(
        rig.settings, folder, "", clock, plant, faults=faults or {}, seed=0, any_port=True
    )

    async def main():
        async with simulator as wiring, connect(rig, wiring, clock) as devices:
            service = Service(rig, devices, folder, clock, attended=False)
            service.begin(service.prepare({}, {}), "a tester")
            operator = Operator(service, plant, asyncio.create_task(service.serve()))
            try:
                await asyncio.sleep(1)
                assert operator.pump == 1
                await story(operator)
            finally:
                service.shut_down()
                with contextlib.suppress(ZeroDivisionError):
                    await operator.serving
                operator.run.close()
        assert asyncio.all_tasks() == {asyncio.current_task()}
        return operator

    operator = clock.run(main())
    return operator, RunReader(operator.run.path)
