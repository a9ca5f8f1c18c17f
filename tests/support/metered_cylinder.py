"""The shipped cylinder with each kind of volume meter, on a bench."""

from tests.support.rigs import bench

ML = 1e-6
HOSES = ['volume.hose_expansion="30 mL"', 'volume.hose_test_pressure="4 kg/cm2"']
ONE_INNER_GAUGE = r"(channels.(outer_\d|inner_[2-4])|rings.outer)"


def wired(name, value):
    """The override for a channel whose 10 V stand for `value`."""
    unit = value.partition(" ")[2]
    line = f'{{type="linear",raw=["0 V","10 V"],value=["0 {unit}","{value}"]}}'
    return f'channels.{name}={{device="t7",point="AIN9",mode="10V",calibration={line}}}'


METERS = {
    "totaliser": [wired("injected_volume", "20 L")],
    "scale": [wired("injected_volume", "50 kg")],
    "piston": [wired("injected_volume", "3000 mm"), 'volume.piston_diameter="100 mm"'],
    "counter": [wired("injected_volume", "10000 counts"), 'volume.per_count="4 mL"'],
    "flow": [wired("flow", "5 L/min")],
}


def metered(meter, *overrides, seconds=60, **keys):
    timing = ['rate="5 Hz"', f'injection.duration="{seconds} s"']
    keys = {"without": ONE_INNER_GAUGE} | keys
    return bench("grout", *timing, *METERS[meter], *HOSES, *overrides, **keys)


def alarms(test):
    return [event.data["alarm"] for event in test.events if event.kind == "alarm"]


def findings(test):
    return test.analyse()[0].findings()


def reasons(test):
    return [fault.reason.value for fault in findings(test).data_quality]
