"""Modbus on the wire: frames from the protocol's specification and the devices' documents."""

import asyncio
import math

import pytest
from pymodbus.server import ModbusTcpServer
from pymodbus.simulator import DataType, SimData, SimDevice

from daq.drivers.contract import LinkError
from daq.flags import Flag
from tests.support.cli import free_port
from tests.support.devices import hardware, opened, rtu, scripted, virtual_time


def own_device(folder, profile, points, scheme="socket", device=""):
    (folder / "own.toml").write_text(f'name = "Own"\nprotocol = "modbus"\n{profile}')
    lines = [f'[devices.d]\nprofile = "own.toml"\naddress = "{scheme}://127.0.0.1:PORT"\n{device}']
    lines += [f'[channels.{p.lower()}]\ndevice = "d"\npoint = "{p}"\nunit = ""' for p in points]
    return "\n".join(lines)


def test_the_tests_own_crc_gives_a_published_frame():
    assert rtu("01 05 02 00 00 07").hex(" ") == "01 05 02 00 00 07 8d b0"  # Waveshare's relay


@pytest.mark.parametrize(
    ("table", "first", "count", "request_", "reply", "expected"),
    [  # The examples in sections 6.1 to 6.4 of the Modbus application protocol
        ("coil", 0x13, 19, "01 0013 0013", "01 03 CD 6B 05", "1011001111010110101"),
        ("discrete", 0xC4, 22, "02 00C4 0016", "02 03 AC DB 35", "0011010111011011101011"),
        ("holding", 0x6B, 3, "03 006B 0003", "03 06 022B 0000 0064", [555, 0, 100]),
        ("input", 8, 1, "04 0008 0001", "04 02 000A", [10]),
    ],
)
@virtual_time
async def test_each_register_table(tmp_path, table, first, count, request_, reply, expected):
    profile = f'inputs."P{{n}}" = {{ count = {count}, table = "{table}", address = {first} }}'
    text = own_device(tmp_path, profile, [f"P{n}" for n in range(count)])
    async with scripted(text, lambda _: rtu("01" + reply), tmp_path) as (script, drivers):
        assert (await drivers["d"].read()).values == [int(number) for number in expected]
    assert script.requests == [rtu("01" + request_)]


@pytest.mark.parametrize(
    ("kind", "order", "data", "expected"),
    [
        ("u16", "ABCD", "FFFE", 65534),
        ("i16", "CDAB", "FFFE", -2),
        ("u16", "BADC", "3412", 0x1234),
        ("u32", "ABCD", "0011 2233", 0x00112233),
        ("u32", "CDAB", "2233 0011", 0x00112233),
        ("u32", "BADC", "1100 3322", 0x00112233),
        ("u32", "DCBA", "3322 1100", 0x00112233),
        ("i32", "CDAB", "FF85 FFFF", -123),
        ("f32", "ABCD", "47F1 2000", 123456.0),
        ("f32", "CDAB", "2000 47F1", 123456.0),
        ("f64", "ABCD", "4009 21FB 5444 2D18", math.pi),
        ("f64", "CDAB", "2D18 5444 21FB 4009", math.pi),
        ("i64", "DCBA", "FEFF FFFF FFFF FFFF", -2),
        ("u64", "ABCD", "0000 0001 0000 0000", 2**32),
    ],
)
@virtual_time
async def test_number_types_and_word_orders(tmp_path, kind, order, data, expected):
    profile = f'inputs.P = {{ address = 0, type = "{kind}" }}'
    text = own_device(tmp_path, profile, ["P"], device=f'word_order = "{order}"')
    reply = rtu(f"01 03 {len(bytes.fromhex(data)):02X} {data}")
    async with scripted(text, lambda _: reply, tmp_path) as (_, drivers):
        assert (await drivers["d"].read()).values == [expected]


@pytest.mark.parametrize(
    ("keys", "data", "flag"),
    [
        ('type = "i16", codes = { open_circuit = [32767] }', "7FFF", Flag.OPEN_CIRCUIT),
        ('type = "f32", codes = { device_error = [-9999.9] }', "C61C 3F9A", Flag.DEVICE_ERROR),
        ('type = "f32"', "7FC0 0000", Flag.DEVICE_ERROR),
        ('type = "f32"', "7F80 0000", Flag.OVERLOAD),
        ("span = [0, 5000]", "1388", Flag.OVERLOAD),
        ("span = [0, 5000]", "0000", Flag.GOOD),
    ],
)
@virtual_time
async def test_codes_and_rails_are_flags(tmp_path, keys, data, flag):
    text = own_device(tmp_path, f"inputs.P = {{ address = 0, {keys} }}", ["P"])
    reply = rtu(f"01 03 {len(bytes.fromhex(data)):02X} {data}")
    async with scripted(text, lambda _: reply, tmp_path) as (_, drivers):
        values, flags = await drivers["d"].read()
    assert flags == [flag]
    assert math.isnan(values[0]) == bool(flag)


@virtual_time
async def test_neighbours_share_a_request_up_to_the_gap_and_length_allowed(tmp_path):
    profile = 'max_gap = 1\nmax_registers = 4\ninputs."P{n}" = { count = 20, address = 0 }'
    text = own_device(tmp_path, profile, ["P9", "P0", "P2", "P3", "P4", "P12"])

    def own_addresses(request):
        start, count = request[3], request[5]
        return rtu(f"01 03 {2 * count:02X}" + "".join(f"{start + n:04X}" for n in range(count)))

    async with scripted(text, own_addresses, tmp_path) as (script, drivers):
        assert (await drivers["d"].read()).values == [9, 0, 2, 3, 4, 12]
    assert [(r[3], r[5]) for r in script.requests] == [(0, 4), (4, 1), (9, 1), (12, 1)]


@virtual_time
async def test_an_exception_is_a_device_error_that_says_why(tmp_path):
    text = own_device(tmp_path, "inputs.P = { address = 77 }", ["P"])
    async with scripted(text, lambda _: bytes.fromhex("01 83 02 C0 F1"), tmp_path) as (_, drivers):
        with pytest.raises(LinkError, match="address 77: it has no such address") as caught:
            await drivers["d"].read()
    assert caught.value.flag == Flag.DEVICE_ERROR


@virtual_time
async def test_waveshare_input_is_put_in_its_mode_once_and_read_in_microamps():
    text = """devices.d = { profile = "waveshare-ai8", address = "socket://127.0.0.1:PORT" }
    channels.x = { device = "d", point = "AI2", mode = "0-20mA", unit = "mA" }"""
    talk = [
        ("01 03 1001 0001", "01 03 02 0000"),
        ("01 06 1001 0002", "01 06 1001 0002"),
        ("01 03 1001 0001", "01 03 02 0002"),
        *2 * [("01 04 0001 0001", "01 04 02 2EE0")],
    ]
    replies = (rtu(reply) for _, reply in talk)
    async with scripted(text, lambda _: next(replies)) as (script, drivers):
        for _ in range(2):
            assert (await drivers["d"].read()).values == pytest.approx([0.012])
    assert script.requests == [rtu(request) for request, _ in talk]


@virtual_time
async def test_waveshare_relay_is_switched_and_read_back():
    text = """devices.d = { profile = "waveshare-relay8", address = "socket://127.0.0.1:PORT" }
    outputs.y = { device = "d", point = "CH1", safe = false }"""
    async with scripted(text, lambda r: r if r[1] == 5 else rtu("01 01 01 01")) as (
        script,
        drivers,
    ):
        await drivers["d"].write("y", 1.0)
        with pytest.raises(LinkError, match="CH1 was set to 0 but reads back 1"):
            await drivers["d"].write("y", 0.0)
    assert script.requests[1:3] == [bytes.fromhex("01 05 0000 FF00 8C3A"), rtu("01 01 0000 0008")]


T7 = """devices.d = { profile = "labjack-t7", address = "tcp://127.0.0.1:PORT", watchdog = "3 s" }
channels.x = { device = "d", point = "AIN2", mode = "100mV differential", unit = "V" }
outputs.dac = { device = "d", point = "DAC1", safe = "0.5 V", range = ["0 V", "5 V"] }
outputs.line = { device = "d", point = "EIO1", safe = true }"""


class Memory:
    """Modbus TCP registers that hold whatever is written."""

    def __init__(self, test_register="0011 2233"):
        self.data, self.reads, self.writes = bytearray(2 * 65536), [], []
        self.put(55100, test_register)

    def put(self, address, hex_bytes):
        data = bytes.fromhex(hex_bytes)
        self.data[2 * address : 2 * address + len(data)] = data

    def __call__(self, request):
        address, count = int.from_bytes(request[8:10]), int.from_bytes(request[10:12])
        if request[7] == 16:
            self.put(address, request[13:].hex())
            self.writes.append((address, request[13:].hex()))
            return request[:4] + b"\0\6" + request[6:12]
        self.reads.append(address)
        data = bytes([2 * count]) + self.data[2 * address : 2 * (address + count)]
        return request[:4] + (2 + len(data)).to_bytes(2) + request[6:8] + data


@virtual_time
async def test_t7_ranges_inputs_and_outputs_are_at_the_documented_addresses():
    memory = Memory()
    memory.put(4, "3D00 0000")
    memory.put(2800, "0000 0200")
    async with scripted(T7, memory) as (_, drivers):
        assert (await drivers["d"].read()).values == [0.03125]
        await drivers["d"].write("dac", 2.5)
        await drivers["d"].write("line", 1.0)
    assert memory.writes == [
        (40004, "3dcccccd"),
        (41002, "0003"),
        (1002, "40200000"),
        (2009, "0001"),
    ]
    assert memory.reads[-2:] == [1002, 2800]  # reading 2009 would make the line an input


@virtual_time
async def test_t7_watchdog_is_set_up_while_off_and_not_written_again():
    memory = Memory()
    memory.put(61600, "0000 0001")  # left on by a run that was killed
    async with scripted(T7, memory) as (_, drivers):
        memory.writes.clear()
        for _ in range(2):
            await drivers["d"].arm_watchdog({"dac": 0.5, "line": 1.0})
        await drivers["d"].feed_watchdog()
    off, *settings, on, feed = memory.writes
    assert (off, on, feed) == ((61600, "00000000"), (61600, "00000001"), (61614, "00006e01"))
    assert sorted(settings) == [
        *[(61604, "00000003"), (61610, "00000001"), (61612, "00006e01")],
        *[(61630, "00000001"), (61632, "00000200"), (61634, "00000200"), (61636, "007ffdff")],
        *[(61650, "00000001"), (61652, "3f000000")],
    ]


@virtual_time
async def test_a_t7_that_restarted_gets_its_ranges_back_before_a_reading_counts():
    memory = Memory()
    async with scripted(T7, memory) as (script, drivers):
        memory.put(40004, "4120 0000")
        memory.writes.clear()
        script.transport.abort()
        await asyncio.sleep(1)
        await drivers["d"].read()
    assert memory.writes == [(40004, "3dcccccd")]
    assert memory.reads[-1] == 4


@pytest.mark.parametrize(
    ("held", "message"), [("2233 0011", 'word_order = "CDAB"'), ("0000 0000", "not a LabJack T7")]
)
@virtual_time
async def test_the_identity_register_is_checked_on_opening(held, message):
    with pytest.raises(LinkError, match=message):
        async with scripted(T7, Memory(held)):
            pass


async def test_reads_and_writes_a_server_that_is_not_ours(tmp_path):
    port = free_port()
    data = [SimData(0, values=[1.5, -2.25], datatype=DataType.FLOAT32)]
    server = ModbusTcpServer(SimDevice(7, simdata=data), address=("127.0.0.1", port))
    await server.serve_forever(background=True)
    profile = """inputs."P{n}" = { count = 2, address = 0, type = "f32" }
    outputs.Q = { address = 2, type = "f32" }"""
    text = own_device(tmp_path, profile, ["P0", "P1"], "tcp", 'unit_id = 7\ntimeout = "20 s"')
    text += '\n[outputs.q]\ndevice = "d"\npoint = "Q"\nsafe = 0\nrange = [0, 9]'
    try:
        async with opened(hardware(text.replace("PORT", str(port))), tmp_path) as drivers:
            assert (await drivers["d"].read()).values == [1.5, -2.25]
            await drivers["d"].write("q", 8.5)
            assert (await drivers["d"].read()).values == [1.5, 8.5]
    finally:
        await server.shutdown()
