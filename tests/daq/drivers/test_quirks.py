"""Every polled driver against simulated devices that have the quirks of real ones."""

import asyncio
import contextlib

import pytest

from daq.drivers.contract import LinkError
from daq.errors import InputError
from daq.flags import Flag
from tests.support.devices import (
    Dials,
    hardware,
    now,
    opened,
    rtu,
    scripted,
    serving,
    simulated,
    virtual_time,
)
from tests.support.profiles import INPUTS, OUTPUTS, input_rig, output_rig

POLLED = [profile for profile in INPUTS if profile != "and-indicator"]
# The key that copes with each, and the simulator's fault, where the key alone does not bring it on.
QUIRKS = {
    "echo": ("echo = true", {}),
    "pause": ('pause = "30 ms"', {}),
    "settle": ('settle = "1 s"', {}),
    "busy": ("retries = 2", {"busy": 0}),
    "hang-up": ("retries = 2", {"hang-up": 0}),
}


def each_quirk(profiles, quirks=QUIRKS):
    pairs = [(p, q) for p in profiles for q in quirks if (p, q) != ("labjack-t7", "echo")]
    return pytest.mark.parametrize(("profile", "quirk"), pairs)


@each_quirk(POLLED)
@virtual_time
async def test_with_its_key_a_quirk_costs_no_reading(profile, quirk):
    (key, faults), (true, raw, step) = QUIRKS[quirk], INPUTS[profile][2:]
    async with simulated(input_rig(profile, keys=[key]), Dials(x=true), faults=faults) as drivers:
        values = [(await drivers["d"].read()).values[0] for _ in range(12)]
    assert values == pytest.approx([raw] * 12, abs=step)


@each_quirk(OUTPUTS)
@virtual_time
async def test_with_its_key_a_quirk_costs_no_command(profile, quirk):
    (key, faults), raw, plant = QUIRKS[quirk], OUTPUTS[profile][2], Dials()
    async with simulated(output_rig(profile, [key]), plant, faults=faults) as drivers:
        for value in 4 * [raw, 0.0]:
            await drivers["d"].write("y", value)
            assert plant.outputs["y"] == pytest.approx(value, rel=1e-3)


@each_quirk(POLLED, ["pause", "settle", "busy"])
@virtual_time
async def test_without_its_key_the_simulated_quirk_does_bite(profile, quirk):
    key, faults = QUIRKS[quirk]
    async with serving(hardware(input_rig(profile, keys=[key])), Dials(x=0), faults=faults) as real:
        with pytest.raises(LinkError):  # noqa: PT012
            async with opened(hardware(input_rig(profile, real.devices["d"].link.port))) as drivers:
                for _ in range(6):
                    await drivers["d"].read()


@pytest.mark.parametrize("keys", [["echo = true"], []])
@virtual_time
async def test_an_echo_never_confirms_a_write(tmp_path, keys):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "modbus"
    inputs.IN = { address = 0 }\noutputs.OUT = { address = 1, read_back = false }""")
    text = f"""channels.x = {{ device = "d", point = "IN", unit = "" }}
    outputs.y = {{ device = "d", point = "OUT", safe = 0, range = [0, 9] }}
    [devices.d]\nprofile = "own.toml"\naddress = "socket://127.0.0.1:PORT"\n{"".join(keys)}"""

    def deaf_to_writes(request):
        return b"\0" + request + (rtu("01 03 02 0007") if request[1] == 3 else b"")

    async with scripted(text, deaf_to_writes, tmp_path) as (_, drivers):
        assert (await drivers["d"].read()).values == [7]
        with pytest.raises(LinkError):
            await drivers["d"].write("y", 5)


@virtual_time
async def test_an_echo_is_not_read_as_a_gauges_number(tmp_path):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "ascii"
    inputs.P = { request = "1", pattern = '(?P<value>[0-9.]+)', unit = "" }""")
    text = """channels.x = { device = "d", point = "P", unit = "" }
    devices.d = { profile = "own.toml", address = "socket://127.0.0.1:PORT", echo = true }"""
    async with scripted(text, lambda asked: [(0, asked), (0.02, b"2.5\r")], tmp_path) as (_, d):
        assert (await d["d"].read()).values == [2.5]


@virtual_time
async def test_coils_are_read_in_whole_blocks(tmp_path):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "modbus"
    inputs."C{n}" = { table = "coil", address = 0, count = 32 }""")
    text = (
        'devices.d = { profile = "own.toml", address = "socket://127.0.0.1:PORT", coil_block = 16 }'
    )
    for n in (2, 9, 30):
        text += f'\nchannels.c{n} = {{ device = "d", point = "C{n}", unit = "" }}'
    talk = {
        rtu("01 01 0000 0010"): rtu("01 01 02 00 02"),
        rtu("01 01 0010 0010"): rtu("01 01 02 00 40"),
    }
    async with scripted(text, talk.get, tmp_path) as (script, drivers):
        assert (await drivers["d"].read()).values == [0, 1, 1]
    assert script.requests == list(talk)


@pytest.mark.parametrize("profile", OUTPUTS)
@virtual_time
async def test_a_steady_output_is_written_again_only_after_a_restart(profile):
    raw, plant = OUTPUTS[profile][2], Dials()
    async with simulated(output_rig(profile), plant, faults={"restart": 22}) as drivers:
        for _ in range(8):
            await drivers["d"].write("y", raw)
            await asyncio.sleep(5)
    assert [round(time) for time, _, value in plant.writes if value] == [0, 25]


@virtual_time
async def test_a_line_that_only_looks_right_after_a_lost_link_is_driven_again():
    text = """devices.d = { profile = "labjack-t7", address = "tcp://127.0.0.1:1" }
    outputs.y = { device = "d", point = "FIO0", safe = false }"""
    plant = Dials()
    async with simulated(text, plant, faults={"link-drop": 3}) as drivers:
        for _ in range(3):
            await drivers["d"].write("y", 1.0)
            await asyncio.sleep(10)
    assert [round(time) for time, _, _ in plant.writes] == [0, 10]


@pytest.mark.parametrize("profile", ["labjack-t7", "waveshare-ai8"])
@virtual_time
async def test_ranges_that_were_lost_with_the_link_are_set_before_a_reading_counts(profile):
    text = input_rig(profile).replace('"AIN3"', '"AIN3", mode = "1V"')
    plant = Dials(x=0.5 if profile == "labjack-t7" else INPUTS[profile][2])
    async with simulated(text, plant, faults={"link-drop": 1, "restart": 2}) as drivers:
        before = await drivers["d"].read()
        await asyncio.sleep(10)
        assert await drivers["d"].read() == before


@pytest.mark.parametrize("keys", ["", ", retries = 1"])
@virtual_time
async def test_a_reply_that_a_gateway_gave_up_on_is_nobodys_reading(tmp_path, keys):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "modbus"
    inputs."P{n}" = { address = 0, stride = 50, count = 2, unit = "" }""")
    text, true = "", {"a0": 10, "a1": 11, "b0": 20, "b1": 21}
    for unit, name in enumerate("ab", 1):
        link = f'address = "tcp://127.0.0.1:1", unit_id = {unit}{keys}'
        text += f'devices.{name} = {{ profile = "own.toml", {link} }}\n'
        for n in "01":
            text += f'channels.{name}{n} = {{ device = "{name}", point = "P{n}", unit = "" }}\n'
    flagged = 0

    async def poll(driver):
        nonlocal flagged
        while now() < 40:
            for name, value, flag in zip(driver.inputs, *await driver.read(), strict=True):
                assert value == true[name] or flag == Flag.NO_REPLY
                flagged += bool(flag)
            await asyncio.sleep(0.1)

    async with simulated(text, Dials(**true), tmp_path, {"slow-unit": 1}) as drivers:
        await asyncio.gather(*map(poll, drivers.values()))
    assert flagged == 0 if keys else 6 <= flagged <= 10


def gauges(profile, points, unit, name="d", unit_id=1):
    link = f'address = "socket://127.0.0.1:1", unit_id = {unit_id}'
    return f'devices.{name} = {{ profile = "{profile}", {link} }}\n' + "".join(
        f'channels.{name}{n} = {{ device = "{name}", point = "{point}", unit = "{unit}" }}\n'
        for n, point in enumerate(points)
    )


@pytest.mark.parametrize(
    ("profile", "points", "unit", "flag"),
    [
        ("mitutoyo-dmx", ["CH1", "CH2", "CH3"], "mm", Flag.NO_REPLY),
        ("adam-4017", ["AI0", "AI1", "AI2"], "V", Flag.NO_REPLY),
        ("labjack-t7", ["AIN0", "AIN4", "AIN8"], "V", Flag.DEVICE_ERROR),
    ],
)
@virtual_time
async def test_one_dead_point_costs_only_itself(profile, points, unit, flag):
    plant, readings = Dials(d0=0.002, d1=0.002, d2=0.002), []
    async with simulated(gauges(profile, points, unit), plant, faults={"dead-point": 0}) as drivers:
        while now() < 30:
            readings.append(await drivers["d"].read())
            await asyncio.sleep(0.2)
        assert list(drivers["d"].channel_errors) == ["d0"]
    assert {tuple(flags) for _, flags in readings} == {(flag, Flag.GOOD, Flag.GOOD)}
    assert len(readings) > 85  # of about 110 with all of them answering


@virtual_time
async def test_silent_gauges_do_not_get_their_module_rested_and_are_heard_on_their_return():
    text = gauges("adam-4017", ["AI0", "AI1", "AI2"], "V") + gauges("adam-4017", [], "", "e", 2)

    def respond(request):
        away = 20 < now() < 30 or (now() < 10 and request != b"#012\r")
        return None if away else b">+1.0000\r"

    good = []
    async with scripted(text.replace(':1"', ':PORT"'), respond) as (_, drivers):
        while now() < 40:
            began, flags = now(), None
            with contextlib.suppress(LinkError):
                flags = (await drivers["d"].read()).flags
            good.append((now(), flags and [flag == Flag.GOOD for flag in flags]))
            assert now() - began < 0.6 or began < 0.1 or 19 < began < 21  # one time-out at most
            await asyncio.sleep(0.1)
    assert all(flags == [False, False, True] for time, flags in good if time < 10)
    assert all(flags == [True] * 3 for time, flags in good if 16 < time < 20 or time > 36)


class Registers:
    """RTU holding registers."""

    def __init__(self, held):
        self.held = {0: "0000", **held}

    def __call__(self, request):
        first, count = int.from_bytes(request[2:4]), int.from_bytes(request[4:6])
        if request[1] == 3:
            return rtu(
                f"01 03 {2 * count:02X}" + "".join(self.held[first + n] for n in range(count))
            )
        data = request[4:6] if request[1] == 6 else request[7:-2]
        self.held |= {first + n: data[2 * n : 2 * n + 2].hex() for n in range(len(data) // 2)}
        return rtu(request[:6].hex())


BITS = """channels.x = { device = "d", point = "P", unit = "" }
[devices.d]\nprofile = "own.toml"\naddress = "socket://127.0.0.1:PORT"\n"""


@pytest.mark.parametrize(
    ("kind", "order", "bit", "after"),
    [
        ("u16", "ABCD", 9, ["82a0", "0f00"]),
        ("u16", "BADC", 9, ["80a2", "0f00"]),
        ("u32", "ABCD", 17, ["80a2", "0f00"]),
        ("u32", "CDAB", 17, ["80a0", "0f02"]),
        ("i16", "ABCD", 0, ["80a1", "0f00"]),
        ("i32", "CDAB", 31, ["80a0", "8f00"]),
    ],
)
@virtual_time
async def test_a_setting_of_one_bit_changes_that_bit_alone(tmp_path, kind, order, bit, after):
    (tmp_path / "own.toml").write_text(f"""name = "Own"\nprotocol = "modbus"\nword_order = "{order}"
    [inputs.P]\naddress = 0
    setup = [{{ address = 8, type = "{kind}", bit = {bit}, value = 1 }}]""")
    registers = Registers({8: "80a0", 9: "0f00"})
    async with scripted(BITS, registers, tmp_path):
        assert [registers.held[8], registers.held[9]] == after


@virtual_time
async def test_a_watchdog_and_an_identity_that_are_bits_of_one_word_keep_the_others(tmp_path):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "modbus"
    inputs.P = { address = 0 }\nidentity = { address = 8, bit = 15, value = 1 }
    [watchdog]\nenable = { address = 8, bit = 0 }\ntimeout = { address = 9 }
    feed = { address = 8, bit = 1, value = 1 }\nsetup = [{ address = 8, bit = 5, value = 0 }]""")
    registers = Registers({8: "80a0", 9: "0000"})
    async with scripted(BITS + 'watchdog = "3 s"', registers, tmp_path) as (_, drivers):
        await drivers["d"].arm_watchdog({})
        await drivers["d"].feed_watchdog()
        assert registers.held[8] == "8083"
        await drivers["d"].disarm_watchdog()
        assert registers.held[8] == "8082"


MODES = """name = "Own"\nprotocol = "modbus"
inputs.P = { address = 0, setup = [{ address = 8, value = 2 }] }
outputs.OUT = { address = 1, setup = [{ address = 9, value = 3 }] }"""
OUT = 'outputs.y = { device = "d", point = "OUT", safe = 0, range = [0, 9] }\n'
BLANK = dict.fromkeys([1, 8, 9], "0000")


def writes(script):
    return [request[2:6].hex() for request in script.requests if request[1] == 6]


@virtual_time
async def test_a_range_that_was_forgotten_between_two_slow_polls_is_set_first(tmp_path):
    (tmp_path / "own.toml").write_text(MODES)
    registers = Registers(BLANK)

    def respond(request):
        registers.held[0] = "000c" if registers.held[8] == "0002" else "0003"
        return registers(request)

    async with scripted(BITS, respond, tmp_path) as (_, drivers):
        registers.held |= BLANK
        await asyncio.sleep(10)
        assert (await drivers["d"].read()).values == [12]


@pytest.mark.parametrize(("value", "wait"), [(7, 1), (0, 5)])
@virtual_time
async def test_an_output_that_restarted_gets_its_mode_back_and_the_inputs_theirs(
    tmp_path, value, wait
):
    (tmp_path / "own.toml").write_text(MODES)
    registers = Registers(BLANK)
    async with scripted(OUT + BITS, registers, tmp_path) as (_, drivers):
        await drivers["d"].write("y", value)
        registers.held |= BLANK
        await asyncio.sleep(wait)
        await drivers["d"].write("y", value)
        await drivers["d"].read()
    assert [int(registers.held[address]) for address in (1, 8, 9)] == [value, 2, 3]


@virtual_time
async def test_an_output_is_shut_although_its_mode_cannot_be_checked(tmp_path):
    (tmp_path / "own.toml").write_text(MODES)
    registers = Registers(BLANK)
    async with scripted(OUT + BITS, registers, tmp_path) as (script, drivers):
        await drivers["d"].write("y", 7)
        script.respond = lambda asked: registers(asked) if asked[1] == 6 else None
        with pytest.raises(LinkError):
            await drivers["d"].read()
        with pytest.raises(LinkError):
            await drivers["d"].write("y", 0)
    assert registers.held[1] == "0000"


@virtual_time
async def test_neither_a_busy_answer_nor_a_change_under_one_count_rewrites_an_output(tmp_path):
    (tmp_path / "own.toml").write_text('name = "Own"\nprotocol = "modbus"\noutputs.OUT.address = 1')
    registers, text = Registers(BLANK), OUT + BITS.partition("\n")[2]
    async with scripted(text, registers, tmp_path) as (script, drivers):
        for value, busy in [(7, 0), (7.2, 0), (7, 1), (7, 0), (7, 1), (7, 1)]:
            script.respond = (lambda _: rtu("01 83 06")) if busy else registers
            with contextlib.suppress(LinkError):
                await drivers["d"].write("y", value)
        assert writes(script) == ["00010007"]
        script.respond = registers
        await drivers["d"].write("y", 7)  # after two in a row it is no longer trusted
        assert writes(script) == ["00010007"] * 2


@pytest.mark.parametrize(
    ("profile", "key"),
    [
        ("labjack-t7", "echo = true"),
        ("and-indicator", 'pause = "1 s"'),
        ("adam-4017", "coil_block = 8"),
        ("adam-4017", 'framing = "ascii"'),
        ("labjack-t7", 'framing = "ascii"'),
        ("waveshare-ai8", "transaction_numbers = false"),
        ("labjack-t7", 'ca_file = "ca.pem"'),
    ],
)
async def test_a_key_that_would_do_nothing_is_refused(profile, key):
    with pytest.raises(InputError, match=rf"devices\.d\.{key.split()[0]}: is only for"):
        async with opened(hardware(input_rig(profile, keys=[key]))):
            pass
