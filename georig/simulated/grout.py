"""The simulated grout cylinder: the rig file's, with a soil that is not quite as predicted."""

from daq.errors import InputError
from daq.messages import Text
from rig.kinds.grout.settings import REGULATOR, TRANSDUCER, VENT, GroutSettings
from simulators.grout.cylinder import FAULTS, CylinderDesign, GroutCylinder, RingDesign

__all__ = ["FAULTS", "build_plant"]


def build_plant(settings: GroutSettings, fault: str | None, seed: int) -> GroutCylinder:
    if not (model := settings.build()):
        raise InputError(Text("the simulator needs the soil, cylinder, grout and injection tables"))
    rings = {
        name: RingDesign(ring.gauges, ring.radius, ring.pressure_per_strain)
        for name, ring in settings.gauged_rings().items()
    }
    grout, inner, outer = model.grout, rings.get("inner"), rings.get("outer")
    design = CylinderDesign(
        model.cavity, grout.biot, grout.coefficient, inner, outer, TRANSDUCER, REGULATOR, VENT
    )
    return GroutCylinder(design, fault, seed)
