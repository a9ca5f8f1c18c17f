"""Builds a simulated grout cylinder from a rig file, with soil that differs from the prediction."""

from analysis.grout.volume import WATER_DENSITY
from daq.errors import InputError
from daq.messages import Text
from daq.quantities import GRAVITY, NUMBER
from rig.kinds.grout.settings import REGULATOR, TRANSDUCER, VENT, GroutSettings
from simulators.grout.cylinder import (
    FAULTS,
    METER_FAULTS,
    CylinderDesign,
    GroutCylinder,
    RingDesign,
)
from simulators.grout.meter import MeterDesign

__all__ = ["FAULTS", "build_plant"]


def build_plant(settings: GroutSettings, fault: str | None, seed: int) -> GroutCylinder:
    if not ((model := settings.build()) and settings.cylinder and settings.grout):
        raise InputError(Text("the simulator needs the soil, cylinder, grout and injection tables"))
    if fault in (*METER_FAULTS, "hidden-leak") and not settings.meter():
        raise InputError(Text("--fault {fault} needs a rig with a volume meter", fault=fault))
    gauged = settings.gauged_rings()
    compensations = {name: settings.compensation(ring) for name, ring in gauged.items()}
    rings = {
        name: RingDesign(
            ring.gauges, ring.radius, ring.pressure_per_strain, bool(compensations[name])
        )
        for name, ring in gauged.items()
    }
    grout = model.grout
    design = CylinderDesign(
        model.cavity,
        grout.biot,
        grout.coefficient,
        rings.get("inner"),
        rings.get("outer"),
        TRANSDUCER,
        REGULATOR,
        VENT,
        height=settings.cylinder.height,
        compressibility=settings.grout.permeability / (grout.coefficient * WATER_DENSITY * GRAVITY),
        meter=_meter(settings),
        warmth_sensors={c.channel: c.strain_per_unit for c in compensations.values() if c},
    )
    return GroutCylinder(design, fault, seed)


def _meter(settings: GroutSettings) -> MeterDesign | None:
    if not (meter := settings.meter()):
        return None
    counts = settings.channels[meter.channel].quantity == NUMBER
    compliance = settings.volume.hose_compliance
    return MeterDesign(meter.channel, meter.factor, meter.is_flow, counts, compliance)
