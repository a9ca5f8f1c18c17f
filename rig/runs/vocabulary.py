"""The keys and fixed values of a rig file, as words that can be translated."""

import re
from collections.abc import Sequence
from typing import Any

from daq.messages import Text

KEYS = {
    # Ground
    "soil": Text("Ground"),
    "layers": Text("Layers of the ground model"),
    "name": Text("Name"),
    "thickness": Text("Thickness"),
    "unit_weight": Text("Unit weight"),
    "modulus": Text("Modulus"),
    "poisson": Text("Poisson's ratio"),
    "friction_angle": Text("Friction angle"),
    "dilation_angle": Text("Dilation angle"),
    "cohesion": Text("Cohesion"),
    "adhesion": Text("Adhesion"),
    "spt_n": Text("SPT N"),
    "earth_pressure": Text("Earth pressure coefficient"),
    "k0": Text("At-rest coefficient"),
    "surcharge": Text("Surcharge"),
    "volume_strain": Text("Volumetric strain"),
    "permeability": Text("Permeability"),
    "water_depth": Text("Depth to water"),
    "base": Text("Under the toe"),
    "contact": Text("Contact"),
    "pad_thickness": Text("Thickness of the pad"),
    "pad_modulus": Text("Modulus of the pad"),
    "bearing_limit": Text("Bearing limit"),
    "interface": Text("Shaft interface"),
    "peak_slip": Text("Slip at the peak"),
    "final_slip": Text("Slip at the residual"),
    "residual_adhesion": Text("Residual adhesion"),
    # Specimens
    "pile": Text("Specimen"),
    "nail": Text("Specimen"),
    "shape": Text("Shape"),
    "diameter": Text("Diameter"),
    "width": Text("Width"),
    "depth": Text("Depth"),
    "wall": Text("Wall thickness"),
    "web": Text("Web thickness"),
    "area": Text("Area"),
    "length": Text("Length"),
    "fill_modulus": Text("Modulus of the fill"),
    "axial_stiffness": Text("Axial stiffness EA"),
    "hole_diameter": Text("Hole diameter"),
    "influence_radius": Text("Radius of influence"),
    "inclination": Text("Inclination"),
    "spacing": Text("Spacing"),
    "bar_diameter": Text("Bar diameter"),
    "yield_strength": Text("Yield strength"),
    "grout_strength": Text("Grout strength"),
    "effective_length": Text("Bonded length"),
    "safety_factor": Text("Factor of safety"),
    "bar": Text("Bar"),
    "free_length": Text("Free length"),
    "jack_length": Text("Length in the jack"),
    "facing": Text("Facing"),
    "plate_width": Text("Plate width"),
    "allowed_shear": Text("Allowed shear stress"),
    "earth_load": Text("Earth load"),
    "grout": Text("Grout"),
    "water_cement": Text("Water to cement ratio"),
    "consolidation_coefficient": Text("Coefficient of consolidation"),
    # Set-up
    "cylinder": Text("Cylinder"),
    "height": Text("Height"),
    "bore_diameter": Text("Bore diameter"),
    "rated_pressure": Text("Rated pressure"),
    "inner": Text("Inner ring"),
    "outer": Text("Outer ring"),
    "strength": Text("Strength"),
    "allowed": Text("Allowed share of the strength"),
    "pressure_per_strain": Text("Pressure per strain"),
    "jack": Text("Jack"),
    "capacity": Text("Rated capacity"),
    "ram_area": Text("Ram area"),
    "loading_rate": Text("Loading rate"),
    "tolerance": Text("Tolerance on the load"),
    "deadband": Text("Dead band"),
    "offset": Text("Largest sensor offset"),
    "friction": Text("Friction of the ram"),
    "steady": Text("Steady, within"),
    "gauges": Text("Gauges at the head"),
    "travel": Text("Travel"),
    "strain_levels": Text("Levels of strain gauges"),
    "telltales": Text("Telltales"),
    "channel": Text("Channel"),
    "channels": Text("Channels"),
    # Procedure
    "control": Text("Control of the load"),
    "hold": Text("Hold at each step"),
    "test_load": Text("Test load"),
    "design_load": Text("Design load"),
    "working_load": Text("Working load"),
    "bond_strength": Text("Bond strength"),
    "pretension": Text("Pretension"),
    "injection": Text("Injection"),
    "pressure": Text("Pressure"),
    "duration": Text("Duration"),
    "increments": Text("Increments"),
    "steps": Text("Steps"),
    "ramp": Text("Ramp"),
    # What a correction may name
    "programme": Text("Programme"),
    "rings": Text("Rings"),
    "spare": Text("Spare inner rings"),
    "acceptance": Text("Acceptance"),
    "load": Text("Load"),
    "max_settlement": Text("Largest settlement"),
    "max_uplift": Text("Largest uplift"),
    "direction": Text("Direction"),
    "max_residual": Text("Permanent set"),
    "interpretation": Text("Interpretation"),
    "stated_settlement": Text("Stated settlement"),
    "forecast_at": Text("Forecast at"),
    "criteria": Text("Criteria"),
    # Instruments
    "model": Text("Make and model"),
    "place": Text("Position"),
    "serial": Text("Serial number"),
    "certificate": Text("Certificate"),
    "calibrated": Text("Calibrated"),
    "date": Text("Calibrated"),
    "due": Text("Due"),
    "type": Text("Calibration"),
    "raw": Text("Signal"),
    "value": Text("Value"),
    "coefficients": Text("Coefficients"),
    "raw_unit": Text("Unit of the signal"),
    "unit": Text("Unit"),
    "current": Text("Loop current"),
    "resistor": Text("Resistor"),
    "gauge_factor": Text("Gauge factor"),
    "arms": Text("Bridge"),
    "excitation": Text("Excitation"),
    "gain": Text("Gain"),
    "gauge_resistance": Text("Gauge resistance"),
    "lead_resistance": Text("Lead resistance"),
    "factor": Text("Factor"),
    **{key: Text("Coefficient {letter}", letter=key.upper()) for key in "abc"},
    "zero": Text("Zero reading"),
    "batch_factor": Text("Batch factor"),
    "temperature": Text("Temperature"),
    "zero_temperature": Text("Temperature at zero"),
    "thermal_factor": Text("Thermal factor"),
}
VALUES = {
    "round": Text("round"),
    "square": Text("square"),
    "rectangular": Text("rectangular"),
    "pipe": Text("open pipe"),
    "closed-pipe": Text("closed pipe"),
    "filled-pipe": Text("filled pipe"),
    "h": Text("H section"),
    "solid": Text("solid"),
    "void": Text("void"),
    "pad": Text("soft pad"),
    "compression": Text("compression"),
    "tension": Text("tension"),
    "automatic": Text("automatic"),
    "hand": Text("by hand"),
    "linear": Text("Linear"),
    "polynomial": Text("Polynomial"),
    "table": Text("By table"),
    "current-loop": Text("Current loop"),
    "bridge": Text("Strain gauge bridge"),
    "shunt": Text("Shunt calibration"),
    "vibrating-wire": Text("Vibrating wire"),
    "thermistor": Text("Thermistor"),
    "quarter": Text("quarter bridge"),
    "half": Text("half bridge"),
    "full": Text("full bridge"),
}
_AMOUNT = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)? ?\S+")
_SYMBOLS = {r"(?<=[mnt])2\b": "²", r"(?<=[mnt])3\b": "³", r" ?deg\b": "°", r"ohm\b": "Ω"}


def label(key: str) -> Text:
    """Any other key is shown as it is spelt, which a kind's own `ko.toml` can translate."""
    words = key.replace("_", " ")
    return KEYS.get(key) or Text.if_known(words[:1].upper() + words[1:])


def dotted_label(key: str) -> Text | str:
    """Such as "Jack, Serial number" for `details.instruments.jack.serial`."""
    names = key.removeprefix("details.instruments.").split(".")
    return _joined([label(name) for name in names], ", ")


def phrase(value: Any) -> Text | str:
    if isinstance(value, dict):
        terms = [Text("{key} {value}", key=label(k), value=phrase(v)) for k, v in value.items()]
        return _joined(terms, "; ")
    if isinstance(value, list):
        return _joined([phrase(item) for item in value], ", ")
    if isinstance(value, bool):
        return Text("yes") if value else Text("no")
    if isinstance(value, Text):
        return value
    if _AMOUNT.fullmatch(words := str(value)):
        for typed, symbol in _SYMBOLS.items():
            words = re.sub(typed, symbol, words)
    return VALUES.get(words.lower(), words)


def _joined(parts: Sequence[Text | str], mark: str) -> Text | str:
    if len(parts) < 2:
        return parts[0] if parts else ""
    half = len(parts) // 2  # by halves, so that a long list is no deep one
    first, second = _joined(parts[:half], mark), _joined(parts[half:], mark)
    return Text("{first}{mark}{second}", first=first, mark=mark, second=second)
