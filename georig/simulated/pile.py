"""Builds a simulated pile test from a rig file, in ground that differs from the prediction."""

from daq.errors import InputError
from daq.messages import Text
from georig.simulated.jack import jack_plant
from rig.kinds.pile.kind import PileTest
from rig.kinds.pile.settings import PileSettings
from simulators.jack import plant
from simulators.pile.specimen import PulledPile, SocketedPile

FAULTS = ("plunge", *plant.FRAME_FAULTS, *plant.FAULTS)

# What a back-analysis should find, as multiples of the rig file's c and Eb.
HIDDEN_ADHESION, HIDDEN_BASE_MODULUS = 1.35, 0.85

_CAPACITY, _PLUNGES_AT, _FAULT_AT = 1.2, 0.57, 0.32  # of the test load


def build_plant(settings: PileSettings, fault: str | None, seed: int) -> plant.JackPlant:
    programme = settings.programme
    peak = programme.test_load or 2 * (programme.design_load or settings.jack.rating / 3)
    pile = _specimen(settings, peak * (_PLUNGES_AT if fault == "plunge" else _CAPACITY))
    gauges = {
        name: (pile.strain_gauge(level.depth), 1e-7)
        for level in settings.strain_levels
        for name in level.channels
    }
    gauges |= {rod.channel: (pile.telltale(rod.depth), 1e-6) for rod in settings.telltales}
    kind = PileTest(settings)
    return jack_plant(kind, pile, gauges, fault=fault, fault_load=_FAULT_AT * peak, seed=seed)


def _specimen(settings: PileSettings, capacity: float) -> PulledPile | SocketedPile:
    if settings.in_tension:
        if not (settings.pile.length and settings.pile.stiffness):
            raise InputError(Text("the simulator needs the pile's length, and its modulus or EA"))
        return PulledPile(settings.pile.length, settings.pile.stiffness, capacity)
    if not settings.ground:
        raise InputError(Text("the simulator needs the pile's layers and base"))
    stated = settings.ground.build()
    hidden = stated.with_socket(
        HIDDEN_ADHESION * stated.adhesion, HIDDEN_BASE_MODULUS * stated.base.modulus
    )
    return SocketedPile(hidden, capacity)
