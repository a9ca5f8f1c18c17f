"""The shipped rigs, on a bench and as recorded runs."""

import re
from importlib import import_module

from rig.config.rig import parse_rig, template
from tests.support.bench import Bench

SHORT = {
    "grout": ['injection.duration="20 s"', 'rate="10 Hz"'],
    "pile": ['programme.hold="10 s"', 'rate="0.5 Hz"', 'jack.loading_rate="600 kN/min"'],
    "nail": ['programme.procedure="fhwa-proof"', 'rate="0.5 Hz"'],
}


def bench(kind, *overrides, fault=None, seed=0, without=None):
    """`without` is a pattern for tables to leave out."""
    text = re.sub(rf"\[{without}\]\n.*?\n\n", "", template(kind), flags=re.DOTALL)
    rig = parse_rig(text, "rig.toml", overrides=overrides)
    plant = import_module(f"georig.simulated.{kind}").build_plant(rig.settings, fault, seed)
    return Bench(rig, plant)


def flags(overrides):
    return [part for override in overrides for part in ("--set", override)]


def demo(kind, folder, *more):
    """The arguments of a short demo."""
    return [
        "demo",
        kind,
        "--headless",
        "--speed",
        "1e6",
        "--data",
        folder,
        "--json",
        *flags(SHORT[kind]),
        *more,
    ]
