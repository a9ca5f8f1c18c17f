"""Builds a simulated nail test from a rig file, with a bond stronger than the test requires."""

import math

from daq.errors import InputError
from daq.messages import Text
from georig.simulated.jack import jack_plant
from rig.kinds.nail.kind import NailTest
from rig.kinds.nail.testing.settings import NailSettings
from simulators.jack import plant
from simulators.nail.specimen import GroutedNail

FAULTS = ("pull-out", "creep", *plant.FAULTS)

STRETCHING_BOND = 0.2  # the share of the bonded length that stretches like the free one
CAPACITY, PULLS_OUT_AT, _FAULT_AT = 1.5, 0.7, 0.3  # of the verification load
_CREEP, _FAULTY_CREEP = 2e-4, 2.6e-3


def build_plant(settings: NailSettings, fault: str | None, seed: int) -> plant.JackPlant:
    nail, loads = settings.test_nail, settings.loads
    length = nail.free_length + nail.jack_length + STRETCHING_BOND * nail.bonded_length
    if math.isnan(length + (peak := loads["verification_load"])):
        raise InputError(
            Text("the simulator needs the bar, the nail, and the soil or a bond strength")
        )
    specimen = GroutedNail(
        flexibility=length / nail.stiffness,
        capacity=peak * (PULLS_OUT_AT if fault == "pull-out" else CAPACITY),
        creep=_FAULTY_CREEP if fault == "creep" else _CREEP,
        lock_off=loads["pretension"] if settings.programme.procedure == "pretension" else math.inf,
    )
    kind = NailTest(settings)
    return jack_plant(kind, specimen, {}, fault=fault, fault_load=_FAULT_AT * peak, seed=seed)
