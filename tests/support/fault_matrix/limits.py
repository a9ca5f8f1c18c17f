"""The faults that no comparison of a rig's sensors can reveal, as the manual lists them."""

from tests.support.fault_matrix.rigs import LAYOUTS, rig_of

MOST_LOAD = 1.1  # of the limit

_GRADUAL = {"gain", "drift", "step", "clipped", "re-zeroed"}


def known_limit(cell):
    """None for a fault that must be caught."""
    fault, settings = cell.fault, rig_of(LAYOUTS[cell.layout]).settings
    sensor, sensors = fault.sensors[0], {*fault.sensors, fault.other}
    if cell.source == "live" and {"load", "jack_pressure"} & set(settings.channels) - sensors:
        sensors -= {"load", "jack_pressure"}  # the other one checks it
    if "load" in sensors:
        return "The only load sensor, or both together"
    if "injection_pressure" in sensors and len(fault.sensors) > 1:
        return "The transducer together with the rings"
    if "injection_pressure" in sensors and fault.name in ("step", "swapped", "drift"):
        if cell.source == "live" and fault.onset == 0 and fault.name != "drift":
            return "A transducer that shows pressure before the test, which trips as not venting"
        if cell.source == "logger" and fault.onset > 0.8 and fault.name == "drift":
            return "A transducer that is still drifting when the log ends"
    if sensor.startswith(("inner", "outer")):
        is_slight = fault.name in ("gain", "clipped") and 0.75 < fault.size <= 1.25
        return "A ring's gauge that is out by no more than its bending" if is_slight else None
    on_a_sheet = cell.source == "sheet" and fault.name.startswith(("frozen", "swapped"))
    if fault.name not in _GRADUAL and not on_a_sheet:
        return None
    if sensor.startswith("strain"):
        return "One of two strain gauges, by no more than bending could explain"
    if sensor.startswith(("settlement", "movement")) and len(settings.head_gauges) == 2:
        return "One of two dials, by no more than a tilt could explain"
    is_imported_dial = sensor.startswith("settlement") and cell.source != "live"
    if is_imported_dial and fault.name == "gain" and 0.75 < fault.size <= 1.25:
        return "One of four imported dials that fits a plane in another order"
    return None
