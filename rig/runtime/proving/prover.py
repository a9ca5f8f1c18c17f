"""Runs one commissioning check at a time on the control loop, while an operator watches."""

import asyncio
import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Literal

from daq.clock import Clock
from daq.messages import Text
from rig.config.rig import Rig
from rig.control.procedure import Refused
from rig.control.states import State
from rig.runtime.loop import ControlLoop
from rig.runtime.proving.checks import LoadRise, ProofChecks
from rig.runtime.proving.jog_driver import CheckFailed, CheckNotApplicable, JogDriver
from rig.runtime.proving.record import proof_load_sensing, save_proof

CheckName = Literal["outputs", "watchdog", "emergency_stop"]
CHECKS: dict[CheckName, Text] = {
    "outputs": Text("Each output moves the right sensors the right way"),
    "watchdog": Text("The watchdog acts if georig dies"),
    "emergency_stop": Text("The emergency stop works"),
}
_KEEP_ALIVE_TIMEOUT = 2.0  # real seconds


@dataclass(frozen=True)
class CheckOutcome:
    passed: bool
    seen: Sequence[Text]
    tried: bool = True
    unmoved: Sequence[str] = ()  # the gauges that moved too little to tell which way


class Prover:
    """Runs a rig's proof. Call `begin` on the loop's thread; any thread may use the rest."""

    def __init__(self, rig: Rig, control: ControlLoop, clock: Clock, folder: Path) -> None:
        self._rig, self._control, self._clock, self._folder = rig, control, clock, folder
        self.loading = proof_load_sensing(rig)
        self.outcomes: dict[CheckName, CheckOutcome] = {}
        self.running: CheckName | None = None
        self._rise: LoadRise | None = None
        self._driver: JogDriver | None = None
        self._task: asyncio.Task[None] | None = None
        self._watched_until, self._stopped = -math.inf, False

    @property
    def prompt(self) -> Text | None:
        return self._driver.prompt if self._driver and self.running else None

    def watch(self) -> None:
        """Renews the keep-alive. A check stops without it, so a closed page leaves nothing on."""
        self._watched_until = time.monotonic() + _KEEP_ALIVE_TIMEOUT

    def stop(self) -> None:
        self._stopped = True

    def begin(self, name: CheckName, by: str) -> None:
        controller = self._control.controller
        if self.loading is None:
            raise Refused(Text("georig does not load this rig, so there is nothing to prove."))
        if self.running or controller.state is not State.IDLE:
            raise Refused(Text("The rig must be ready, with no test or check under way."))
        self.loading.refuse_unless_unloaded(controller.values)
        self.running, self._stopped = name, False
        self.outcomes = {key: outcome for key, outcome in self.outcomes.items() if key != name}
        self.watch()
        steadiness = self._rig.kind.steadiness()
        self._driver = JogDriver(
            self._control, self._clock, self.loading, steadiness, self._is_watched
        )
        self._task = asyncio.create_task(self._run_check(name, by, self._driver))

    def _is_watched(self) -> bool:
        return not self._stopped and time.monotonic() < self._watched_until

    async def _run_check(self, name: CheckName, by: str, driver: JogDriver) -> None:
        checks, failed = ProofChecks(driver, self._rise), False
        try:
            await driver.take_zeros()
            outcome = CheckOutcome(True, await getattr(checks, name)(), unmoved=checks.unmoved)
        except CheckNotApplicable as why:
            outcome = CheckOutcome(True, [why.why], tried=False)
        except Refused as refusal:
            outcome, failed = CheckOutcome(False, [refusal.why]), isinstance(refusal, CheckFailed)
        finally:
            driver.let_go()
        self._rise = checks.rise
        outcomes = self.outcomes | {name: outcome}
        passed = all(key in outcomes and outcomes[key].passed for key in CHECKS)
        if passed or failed:
            today = date.fromtimestamp(self._clock.utc())
            try:
                await asyncio.to_thread(
                    save_proof, self._rig, self._folder, today, by, passed=passed
                )
            except OSError as error:
                unkept = Text("The result could not be kept: {why}", why=str(error.strerror))
                outcomes[name] = CheckOutcome(False, [*outcome.seen, unkept])
        self.outcomes, self.running = outcomes, None
