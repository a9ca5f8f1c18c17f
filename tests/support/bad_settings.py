"""Settings files with one thing wrong in each, generated from the shipped files and the schema."""

import copy
import tomllib

from daq.schema import settings_of
from rig.config import discovery
from rig.config.rig import shipped_procedures, template
from rig.core.settings import RigSettings
from rig.loadtest.schedule import ProcedureFile
from rig.predicting import cases
from rig.predicting.examples import example, example_paths

REMOVED = object()
# Nonsense of every type. None of it is an English word, since messages repeat it.
WRONG_TYPES = [REMOVED, "", "zz", -1, 0.5, True, [], ["zz"], {}, {"zz": 1}]
CALIBRATIONS = {
    "linear": {"raw": ["0 V", "5 V"], "value": ["0 kN", "9 kN"]},
    "table": {"raw": ["0 V", "1 V", "5 V"], "value": ["0 kN", "1 kN", "9 kN"]},
    "polynomial": {"coefficients": [0, 2], "raw_unit": "V", "unit": "kN", "raw": ["0 V", "5 V"]},
    "current-loop": {"value": ["0 kN", "9 kN"]},
    "bridge": {"gauge_factor": 2},
    "shunt": {
        "gauge_factor": 2,
        "gauge_resistance": "120 ohm",
        "resistor": "60 kohm",
        "raw": ["0 V", "1 V"],
    },
    "vibrating-wire": {"unit": "kPa", "zero": "8000 digits", "factor": 0.1},
    "thermistor": {},
}


def good_files():
    """A name, a model, and tables that it accepts."""
    for kind in discovery.names("kind"):
        yield kind, discovery.load(kind, "kind").KIND.Settings, tomllib.loads(template(kind))
        for path in shipped_procedures(kind):
            yield path.stem, ProcedureFile, tomllib.loads(path.read_text(encoding="utf-8"))
    for name in sorted(example_paths()):
        yield f"example:{name}", *cases.case_model(example(name), name)
    for name, keys in CALIBRATIONS.items():
        channels = {"c": {"calibration": {"type": name, **keys}}}
        data = {"kind": "plain", "name": "n", "channels": channels}
        yield name, discovery.load("plain", "kind").KIND.Settings, data


def wrong_values(setting):
    """Values of each wrong type, and of the right type but doubtful size."""
    yield from WRONG_TYPES
    yield from setting.choices
    if setting.quantity:
        unit = setting.quantity.base + "/s" * setting.per_second
        yield from (f"{number} {unit}" for number in (-1, 0, 1e-9, 0.02, 0.7, 30, 1e7, 1e13))
        yield "1 ohm"
    elif setting.type == "number":
        yield from (0, 10**12, float("inf"))
    elif setting.type == "pair":
        yield from (["1 V", "1 V"], ["1 V", "1 m"], ["0 ohm", "1 ohm"], ["5 V", "-5 V"])
    elif setting.type == "text":
        yield from ("z" * 10_001, "1 ohm", "-1 kN", "zz://zz@zz")


def changes(setting, data, path=()):
    """Each key's path with its setting. Of rows and named tables, the first stands for all."""
    if setting.type in ("rows", "named"):
        first = 0 if setting.type == "rows" else next(iter(data or ["n"]))
        yield from changes(setting.child(""), data[first] if data else {}, (*path, first))
    elif (table := setting.variant(data)).type == "table":
        for each in table.fields:
            yield (*path, each.key), each
            yield from changes(each, (data or {}).get(each.key), (*path, each.key))


def changed(data, path, value):
    """A copy with the key at `path` set or removed. Tables on the way are made as needed."""
    if not path:
        return value
    name, *rest = path
    if isinstance(name, int):
        return [changed(data[0] if data else {}, rest, value), *(data or [])[1:]]
    table = copy.copy(data or {})
    table[name] = changed(table.get(name), rest, value)
    return {key: item for key, item in table.items() if item is not REMOVED}


def bad_files():
    """A name, a model, and tables with one key changed. A key is changed in the first file only."""
    seen = set()
    for name, model, data in good_files():
        for path, setting in changes(settings_of(model), data):
            is_given = changed(data, path, REMOVED) != data and setting.type != "table"
            owner = None if path[0] in RigSettings.model_fields else model
            variant = name if name in CALIBRATIONS and "calibration" in path else ""
            if (place := (owner, variant, path, is_given)) not in seen:
                seen.add(place)
                for value in wrong_values(setting):
                    yield name, model, changed(data, path, value)
