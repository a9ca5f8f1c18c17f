"""Modbus RTU, ASCII and TCP, with and without transaction numbers, and each write function."""

import asyncio
import contextlib
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus import FramerType
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from daq.drivers import modbus_frames as frames
from daq.drivers.contract import LinkError
from daq.drivers.failures import Symptom
from daq.flags import Flag
from tests.support.cli import free_port
from tests.support.devices import (
    Dials,
    hardware,
    now,
    opened,
    rtu,
    scripted,
    simulated,
    virtual_time,
)

LINKS = {
    "rtu": 'address = "socket://127.0.0.1:PORT"',
    "ascii": 'address = "socket://127.0.0.1:PORT"\nframing = "ascii"',
    "tcp": 'address = "tcp://127.0.0.1:PORT"',
    "unnumbered": 'address = "tcp://127.0.0.1:PORT"\ntransaction_numbers = false',
}
POINTS = """inputs.A.address = 0\ninputs.B.address = 100
outputs.REGISTER = { address = 1, read_back = false }
outputs.COIL = { table = "coil", address = 19, read_back = false }"""
USES = """channels.a = { device = "d", point = "A", unit = "" }
channels.b = { device = "d", point = "B", unit = "" }
outputs.register = { device = "d", point = "REGISTER", safe = 0, range = [0, 9] }
outputs.coil = { device = "d", point = "COIL", safe = false }"""


def rig(folder, link, profile="", keys="", points=POINTS, uses=USES):
    (folder / "own.toml").write_text(f'name = "Own"\nprotocol = "modbus"\n{profile}\n{points}')
    return f'{uses}\n[devices.d]\nprofile = "own.toml"\n{LINKS[link]}\n{keys}'


def ascii_frame(hex_bytes):
    """The LRC is the two's complement of the bytes' sum, as the serial line guide gives it."""
    message = bytes.fromhex(hex_bytes)
    return f":{message.hex().upper()}{-sum(message) & 0xFF:02X}\r\n".encode()


def tcp_frame(number, hex_bytes):
    message = bytes.fromhex(hex_bytes)
    return number + b"\0\0" + len(message).to_bytes(2) + message


def own_address(request):
    """A TCP reply, without its header, in which each register holds its own address plus 7."""
    return f"01 03 02 {int.from_bytes(request[8:10]) + 7:04X}"


@pytest.mark.parametrize("case", [bytes.upper, bytes.lower])
@virtual_time
async def test_ascii_frames_of_the_specifications_read(tmp_path, case):
    points = 'inputs."P{n}" = { count = 3, address = 0x6B }'
    uses = "\n".join(
        f'channels.p{n} = {{ device = "d", point = "P{n}", unit = "" }}' for n in "012"
    )
    text = rig(tmp_path, "rtu", 'framing = "ascii"', "unit_id = 17", points, uses)
    reply = case(b":110306022B0000006455\r\n")
    pieces = [(0.01, b"\0" + reply[:9]), (0.2, reply[9:])]
    async with scripted(text, lambda _: pieces, tmp_path) as (script, drivers):
        assert (await drivers["d"].read()).values == [555, 0, 100]
    assert script.requests == [b":1103006B00037E\r\n"]


@pytest.mark.parametrize(
    "other", ["02 03 02 0009", "01 04 02 0009", "01 03 04 0009 0009", "01 06 0001 0009", "02 83 02"]
)
@pytest.mark.parametrize("link", ["ascii", "unnumbered"])
@virtual_time
async def test_a_reply_to_another_request_is_passed_over(tmp_path, link, other):
    frame = ascii_frame if link == "ascii" else lambda message: tcp_frame(b"\0\0", message)
    replies = [(0.01, frame(other)), (0.02, frame("01 03 02 0005"))]
    async with scripted(rig(tmp_path, link), lambda _: replies, tmp_path) as (_, drivers):
        assert (await drivers["d"].read()).values == [5, 5]


@pytest.mark.parametrize(
    ("link", "reply"),
    [("ascii", ascii_frame("01 83 02")), ("unnumbered", tcp_frame(b"\0\0", "01 83 02"))],
)
@virtual_time
async def test_a_refusal_is_understood(tmp_path, link, reply):
    async with scripted(rig(tmp_path, link), lambda _: reply, tmp_path) as (_, drivers):
        with pytest.raises(LinkError, match="no such address"):
            await drivers["d"].read()


@pytest.mark.parametrize(
    ("framed", "frame"), [(frames.RtuRequest, rtu), (frames.AsciiRequest, ascii_frame)]
)
@given(noise=st.binary(max_size=12))
def test_no_flipped_bit_changes_a_number_and_noise_before_a_reply_is_skipped(framed, frame, noise):
    find = framed(frames.read_request(1, "holding", 0, 2)).for_bus().find
    reply, data = frame("01 03 04 12AB 5678"), bytes.fromhex("12AB 5678")
    assert find(bytearray(noise + reply)) == data
    for bit in range(8 * len(reply)):
        damaged = bytearray(reply)
        damaged[bit // 8] ^= 1 << bit % 8
        try:
            found = find(damaged)
        except LinkError as error:
            found = error.flag
        only_the_case_changed = framed is frames.AsciiRequest and damaged.upper() == reply
        assert found == data if only_the_case_changed else found in (None, Flag.BAD_FRAME)


@pytest.mark.parametrize("link", LINKS)
@pytest.mark.parametrize("fault", ["late-reply", "bad-crc", "busy", "slow-unit", "hang-up"])
@virtual_time
async def test_no_fault_of_a_simulated_link_gives_a_wrong_number(tmp_path, link, fault):
    text, plant, good = rig(tmp_path, link).replace("PORT", "1"), Dials(a=3, b=8), 0
    async with simulated(text, plant, tmp_path, {fault: 1}) as drivers:
        while now() < 12:
            with contextlib.suppress(LinkError):
                for true, value, flag in zip([3, 8], *await drivers["d"].read(), strict=True):
                    assert flag or value == true
                    good += not flag
            await asyncio.sleep(0.2)
    assert good > 50


NUMBERINGS = {
    "zero": lambda number: b"\0\0",
    "one": lambda number: b"\0\1",
    "all bits": lambda number: b"\xff\xff",
    "swapped": lambda number: number[::-1],
    "its own count": lambda number: (int.from_bytes(number) + 500).to_bytes(2),
}


@pytest.mark.parametrize("numbering", NUMBERINGS.values(), ids=NUMBERINGS)
@virtual_time
async def test_a_wrong_transaction_number_is_named_and_is_accepted_with_the_key(
    tmp_path, numbering
):
    def respond(request):
        return tcp_frame(numbering(request[:2]), own_address(request))

    async with scripted(rig(tmp_path, "tcp"), respond, tmp_path) as (_, drivers):
        with contextlib.suppress(LinkError):
            await drivers["d"].read()
        assert Symptom.WRONG_TRANSACTION in drivers["d"].symptoms
        assert "as transaction" in str(drivers["d"].channel_errors["b"])
    for text in rig(tmp_path, "unnumbered"), rig(tmp_path, "tcp", "transaction_numbers = false"):
        async with scripted(text, respond, tmp_path) as (_, drivers):
            assert (await drivers["d"].read()).values == [7, 107]


@virtual_time
async def test_a_device_that_is_always_late_is_not_said_to_ignore_the_number(tmp_path):
    """Its owner would then switch off the very check that keeps those replies out."""

    def respond(request):
        return [(1.2, tcp_frame(request[:2], own_address(request)))]

    async with scripted(rig(tmp_path, "tcp"), respond, tmp_path) as (_, drivers):
        for _ in range(4):
            with pytest.raises(LinkError):
                await drivers["d"].read()
        assert Symptom.GARBLED in drivers["d"].symptoms  # so late replies were heard
        assert Symptom.WRONG_TRANSACTION not in drivers["d"].symptoms


@pytest.mark.parametrize("late_by", [0.51, 0.75, 0.99])
@virtual_time
async def test_without_numbers_a_late_reply_is_not_another_points_reading(tmp_path, late_by):
    delays = itertools.cycle([late_by, *[0.3] * 4])
    uses, flagged = USES.partition("outputs")[0], 0

    def respond(request):
        return [(next(delays), tcp_frame(b"\0\0", own_address(request)))]

    async with scripted(rig(tmp_path, "unnumbered", uses=uses), respond, tmp_path) as (_, drivers):
        for _ in range(10):
            for true, value, flag in zip([7, 107], *await drivers["d"].read(), strict=True):
                assert flag or value == true
                flagged += bool(flag)
    assert flagged >= 3


@virtual_time
async def test_without_numbers_a_late_reply_is_not_the_next_reading_of_its_own_point(tmp_path):
    replies = iter([(0.7, "01 03 02 0001"), (0.3, "01 03 02 0002")])

    def respond(request):
        delay, message = next(replies)
        return [(delay, tcp_frame(b"\0\0", message))]

    text = rig(tmp_path, "unnumbered", uses=USES.splitlines()[0])
    async with scripted(text, respond, tmp_path) as (_, drivers):
        with pytest.raises(LinkError):
            await drivers["d"].read()
        assert (await drivers["d"].read()).values == [2]


@pytest.mark.parametrize(
    ("single", "output", "value", "request_"),
    [  # The layouts in sections 6.5, 6.6, 6.11 and 6.12 of the Modbus application protocol
        ("true", "coil", 1, "05 0013 FF00"),
        ("true", "register", 3, "06 0001 0003"),
        ("false", "coil", 1, "0F 0013 0001 01 01"),
        ("false", "coil", 0, "0F 0013 0001 01 00"),
        ("false", "register", 3, "10 0001 0001 02 0003"),
    ],
)
@virtual_time
async def test_each_write_function(tmp_path, single, output, value, request_):
    text = rig(tmp_path, "rtu", f"single_writes = {single}")
    async with scripted(text, lambda r: rtu(r[:6].hex()), tmp_path) as (script, drivers):
        await drivers["d"].write(output, value)
    assert script.requests == [rtu("01" + request_)]


@pytest.mark.parametrize(
    ("single", "lacks", "functions"),
    [
        ("true", [5, 6], [5, 15, 6, 16, 15, 16]),
        ("true", [5], [5, 15, 6, 15, 6]),
        ("false", [15], [15, 5, 16, 5, 16]),
    ],
)
@virtual_time
async def test_a_write_function_that_is_refused_is_replaced_once(
    tmp_path, single, lacks, functions
):
    def respond(request):
        return rtu(f"01 {request[1] | 0x80:02X} 01" if request[1] in lacks else request[:6].hex())

    text = rig(tmp_path, "rtu", f"single_writes = {single}")
    async with scripted(text, respond, tmp_path) as (script, drivers):
        for value, output in itertools.product([1, 0], ["coil", "register"]):
            await drivers["d"].write(output, value)
    assert [request[1] for request in script.requests] == functions


@pytest.mark.parametrize(("code", "tries"), [(1, 2), (2, 1)])
@virtual_time
async def test_a_write_that_no_function_can_do_fails(tmp_path, code, tries):
    def respond(request):
        return rtu(f"01 {request[1] | 0x80:02X} {code:02X}")

    async with scripted(rig(tmp_path, "rtu"), respond, tmp_path) as (script, drivers):
        with pytest.raises(LinkError, match=f"exception {code}"):
            await drivers["d"].write("coil", 0)
    assert len(script.requests) == tries


@pytest.mark.parametrize("link", LINKS)
@virtual_time
async def test_a_simulated_device_without_single_writes_is_driven(tmp_path, link):
    points, plant = POINTS.replace("false", "true"), Dials()
    text = rig(tmp_path, link, "single_writes = false", points=points).replace("PORT", "1")
    async with simulated(text, plant, tmp_path) as drivers:
        for output, value in [("coil", 1), ("register", 4), ("coil", 0)]:
            await drivers["d"].write(output, value)
    assert [write[1:] for write in plant.writes] == [("coil", 1), ("register", 4), ("coil", 0)]


async def test_ascii_with_a_server_that_is_not_ours(tmp_path):
    port, data = free_port(), [SimData(0, values=list(range(5, 200)), datatype=DataType.REGISTERS)]
    server = ModbusTcpServer(
        SimDevice(1, simdata=data), address=("127.0.0.1", port), framer=FramerType.ASCII
    )
    await server.serve_forever(background=True)
    text = rig(tmp_path, "ascii", "", 'timeout = "20 s"', POINTS.replace("= 1,", "= 0,"))
    try:
        async with opened(hardware(text.replace("PORT", str(port))), tmp_path) as drivers:
            await drivers["d"].write("register", 9)
            assert (await drivers["d"].read()).values == [9, 105]
    finally:
        await server.shutdown()
