"""Builds the simulated jack and gauges that a rig file describes, around a specimen."""

from collections.abc import Callable, Mapping
from pathlib import Path

from daq.errors import InputError
from daq.messages import Text
from rig.loadtest.kind import JackKind
from simulators.jack.hydraulics import SimulatedJack, Specimen
from simulators.jack.operator import HandPump
from simulators.jack.plant import Instruments, JackPlant

_FRAME_GIVES = 0.025  # metres, at the jack's capacity
_RAM_SPEED = 2e-4


def jack_plant(
    kind: JackKind,
    specimen: Specimen,
    gauges: Mapping[str, tuple[Callable[[], float], float]],
    *,
    fault: str | None,
    fault_load: float,
    seed: int,
) -> JackPlant:
    """Builds the simulated rig of a load test.

    `gauges` are the specimen's own: by channel, how each is read and its noise.
    """
    settings = kind.settings
    if not (settings.jack.capacity and settings.head_gauges):
        raise InputError(
            Text(
                "the simulator needs jack.capacity and channels.{movement}_1",
                movement=settings.movement,
            )
        )
    instruments = Instruments(
        head=settings.head_gauges,
        reaction=settings.numbered("reaction"),
        beam=settings.numbered("beam"),
        ram_area=settings.jack.ram_area or Instruments.ram_area,
        spacing=settings.gauge_spacing or Instruments.spacing,
        travel=settings.gauges.travel or Instruments.travel,
        others=gauges,
        wired=[name for name, channel in settings.channels.items() if channel.device],
    )
    capacity = settings.jack.capacity
    jack = SimulatedJack(specimen, capacity, capacity / _FRAME_GIVES, _RAM_SPEED)
    operator = _operator(kind) if settings.by_hand else None
    return JackPlant(jack, instruments, seed, fault, fault_load, operator)


def _operator(kind: JackKind) -> HandPump:
    """A simulated operator. It cannot see the prompts, so holds each load for its longest time."""
    steps = kind.schedule(Path()).steps
    return HandPump(
        [
            (
                step.load,
                max(step.hold, step.longest_hold or 0, step.creep.hold if step.creep else 0),
            )
            for step in steps
        ]
    )
