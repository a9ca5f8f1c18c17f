"""Detects a Modbus device whose word order differs from that in the rig file."""

import math
from collections.abc import Sequence
from typing import get_args

import numpy as np

from daq.drivers.modbus import ModbusDriver
from daq.drivers.wiring import Wire, Wiring
from daq.hardware import Channel
from daq.profiles.modbus import ModbusInput, ModbusProfile
from daq.profiles.registers import WordOrder, decode

_READS = 4


async def guess_word_order(wiring: Wiring, driver: ModbusDriver) -> WordOrder | None:
    """A word order that gives more plausible readings than the present one, if any does."""
    if isinstance(wiring.profile, ModbusProfile) and wiring.profile.identity:
        return None  # its driver has made sure
    plausible: dict[WordOrder, int] = dict.fromkeys([wiring.word_order, *get_args(WordOrder)], 0)
    for name, wire in wiring.inputs.items():
        point = wire.point
        if isinstance(point, ModbusInput) and point.place().size > 1 and point.bit is None:
            replies = [await driver.read_bytes(name) for _ in range(_READS)]
            for order in plausible:
                numbers = [decode(data, point.type, order) for data in replies]
                plausible[order] += _are_plausible(numbers, wire, point)
    best = max(plausible, key=plausible.__getitem__)
    return None if best == wiring.word_order else best


def _are_plausible(numbers: Sequence[float], wire: Wire[Channel], point: ModbusInput) -> bool:
    if any(number in codes for codes in point.codes.values() for number in numbers):
        return True
    if point.type.startswith("f"):
        if not all(number == 0 or 1e-12 < abs(number) < 1e12 for number in numbers):
            return False
    elif all(number and int(number) & 0xFFFF in (0, 0xFFFF) for number in numbers):
        return all(abs(number) <= 0x10000 for number in numbers)  # a small number, shifted up
    raw = np.array([wire.to_si(number) for number in numbers])
    values, (lowest, highest) = wire.use.convert(raw)[0], point.rails
    low, high = wire.use.calibration.span if wire.use.calibration else (-math.inf, math.inf)
    in_span = (values >= low - (high - low)) & (values <= high + (high - low))
    return bool(np.all(in_span & (raw > lowest * wire.size) & (raw < highest * wire.size)))
