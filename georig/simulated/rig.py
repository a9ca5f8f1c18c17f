"""Serves the simulated hardware that a rig file describes."""

from contextlib import AbstractAsyncContextManager
from importlib import import_module
from importlib.util import find_spec

from daq.clock import Clock
from daq.errors import InputError, suggest
from daq.messages import Text
from georig.simulated.devices import DEVICE_FAULTS, serve_devices
from rig.config.rig import Rig
from rig.core.settings import RigSettings

_DEVICE_FAULTS_AFTER = 20.0  # seconds, by when a test has begun to load


def simulated_rig(
    rig: Rig, clock: Clock, fault: str | None, seed: int, *, any_port: bool, host: str | None = None
) -> AbstractAsyncContextManager[RigSettings]:
    """Yields the rig's settings with the addresses that are being served."""
    if not rig.settings.simulated:
        raise InputError(
            Text(
                "describes real hardware; put simulated = true at the top of a copy, so that "
                "its runs are marked as simulated"
            ),
            source=rig.source,
        )
    if not find_spec(name := f"{__package__}.{rig.settings.kind}"):
        raise InputError(
            Text("there is no simulator for the kind {kind}", kind=rig.settings.kind),
            source=rig.source,
        )
    wiring = import_module(name)
    known = [*wiring.FAULTS, *DEVICE_FAULTS]
    if fault and fault not in known:
        raise InputError(
            Text("--fault {fault}: unknown; {hint}", fault=fault, hint=suggest(fault, known))
        )
    plant = wiring.build_plant(rig.settings, fault if fault in wiring.FAULTS else None, seed)
    faults = {fault: clock.now() + _DEVICE_FAULTS_AFTER} if fault else {}
    return serve_devices(
        rig.settings,
        rig.folder,
        rig.source,
        clock,
        plant,
        faults=faults,
        seed=seed,
        any_port=any_port,
        host=host,
    )
