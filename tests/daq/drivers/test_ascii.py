"""Lines as the devices' manuals print them."""

import asyncio
import math

import pytest

from daq.drivers.contract import LinkError
from daq.flags import Flag
from daq.profiles.ascii import checksum
from tests.support.devices import now, scripted, virtual_time

G = 9.80665


def rig_text(profile, channel, device=""):
    return f"""[devices.d]\nprofile = "{profile}"\naddress = "socket://127.0.0.1:PORT"\n{device}
    [channels]\nx = {{ device = "d", {channel} }}"""


def assert_reads(reading, expected):
    (value,), (flag,) = reading
    if isinstance(expected, Flag):
        assert (flag, math.isnan(value)) == (expected, True)
    else:
        assert (flag, value) == (Flag.GOOD, pytest.approx(expected))


INDICATOR = rig_text("and-indicator", 'point = "load", unit = "kN"')
ADAM = rig_text("adam-4017", 'point = "AI0", unit = "V"', "unit_id = 0x12")
DMX = rig_text("mitutoyo-dmx", 'point = "CH1", unit = "mm"')


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (b"ST,GS,+0001.23kg\r\n", 1.23 * G),
        (b"US,NT,-0001,23kg\r", -1.23 * G),
        (b"ST,G ,+0123.45  t\r\n", 123450 * G),
        (b"ST,N ,+0012345 t\r\n", 12345e3 * G),
        (b"ST,GS,+0099.99kN\r\n", 99990),
        (b"ST,GS,+0000010lb\r\n", 44.482216),
        (b"OL,GS,+    .  kg\r\n", Flag.OVERLOAD),
        (b"LO,GS,-       kg\r", Flag.OVERLOAD),
        (b"ST,GS,+9999.99kg\r\n", Flag.OVERLOAD),
        (b"HD,GS,+0001.23kg\r\n", Flag.STALE),
        (b"ST,TR,+0001.23kg\r\n", Flag.DEVICE_ERROR),
        (b"ST,GS,+0000012PC\r\n", Flag.DEVICE_ERROR),
        (b"ST,GS,+001.23kg\r\n", Flag.BAD_FRAME),
        (b"ST,GS,+00.1.23kg\r\n", Flag.BAD_FRAME),
        (b"\xff\x00" * 3000 + b"\r\n", Flag.BAD_FRAME),
    ],
    ids=lambda case: repr(case)[:24],
)
@virtual_time
async def test_and_indicator(line, expected):
    async with scripted(INDICATOR) as (script, drivers):
        script.send(line[:5], 1.0)
        script.send(line[5:], 1.1)
        assert_reads(await drivers["d"].read(), expected)


@pytest.mark.parametrize(
    ("text", "request_", "reply", "expected"),
    [
        (ADAM, b"#120\r", b">+1.4567\r", 1.4567),
        (ADAM, b"#120\r", b"#120\r>-02.500\r", -2.5),  # an adapter that echoes
        (ADAM, b"#120\r", b"\0\xff>+1.4567\r\0", 1.4567),  # a bus without bias resistors
        (ADAM, b"#120\r", b">+10.000\r", Flag.OVERLOAD),
        (ADAM, b"#120\r", b">+9999\r", Flag.OVERLOAD),
        (ADAM, b"#120\r", b"?12\r", Flag.DEVICE_ERROR),
        (DMX, b"1\r", b"01A+00036.26\r", 0.03626),
        (DMX, b"1\r", b"01A-1.005\r", -0.001005),
        (DMX, b"1\r", b"911\r", Flag.DEVICE_ERROR),
        (DMX, b"1\r", b"912\r", Flag.DEVICE_ERROR),
    ],
    ids=lambda case: repr(case)[:18],
)
@virtual_time
async def test_polled_devices(text, request_, reply, expected):
    async with scripted(text, lambda request: reply) as (script, drivers):
        assert_reads(await drivers["d"].read(), expected)
    assert script.requests == [request_]


@pytest.mark.parametrize(("text", "reply"), [(DMX, b"02A+00036.26\r"), (ADAM, b">+1.457\r")])
@virtual_time
async def test_another_channels_reply_or_a_lost_digit_is_no_reading(text, reply):
    async with scripted(text, lambda request: reply) as (_, drivers):
        with pytest.raises(LinkError) as caught:
            await drivers["d"].read()
    assert caught.value.flag == Flag.BAD_FRAME


@pytest.mark.parametrize("damaged", [b"\x002.5\r", b"\xff 2.5\r"])
@virtual_time
async def test_a_stray_byte_where_a_sign_or_digit_may_have_been_is_no_reading(tmp_path, damaged):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "ascii"
    inputs.P = { request = "?", pattern = ' *(?P<value>-? *[0-9.]+)', unit = "" }""")
    text = rig_text("own.toml", 'point = "P", unit = ""')
    async with scripted(text, lambda request: damaged, tmp_path) as (_, drivers):
        with pytest.raises(LinkError):
            await drivers["d"].read()


@virtual_time
async def test_a_gauge_that_is_left_out_of_a_reply_for_all_costs_only_itself(tmp_path):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "ascii"
    inputs."G{n}" = { count = 2, request = "A", pattern = '{n}=(?P<value>[0-9.]+)', unit = "" }""")
    text = rig_text("own.toml", 'point = "G0", unit = ""')
    text += '\ny = { device = "d", point = "G1", unit = "" }'

    def respond(request):
        return [(0.01, b"0=%.2f\r" % now()), *[(0.02, b"1=7\r")] * (now() > 20)]

    flags = []
    async with scripted(text, respond, tmp_path) as (_, drivers):
        while now() < 30:
            reading = await drivers["d"].read()
            assert reading.values[0] == pytest.approx(now(), abs=0.05)
            assert list(drivers["d"].channel_errors) == ["y"] * bool(reading.flags[1])
            flags.append((now(), reading.flags[1]))
            await asyncio.sleep(0.1)
    assert [flag for time, flag in flags if time < 20].count(Flag.NO_REPLY) > 120
    assert {flag for time, flag in flags if time > 26} == {Flag.GOOD}


def test_checksums_of_the_dcon_manual():
    assert [checksum("$012"), checksum("!01070600")] == ["B7", "AF"]


@virtual_time
async def test_a_checksum_is_sent_and_demanded(tmp_path):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "ascii"\nchecksum = true
    inputs.P = { request = "${unit_id:02X}2", pattern = '!01(?P<value>[0-9]+)', unit = "" }""")
    replies = iter([b"!01070600AF\r", b"!01070601AF\r"])
    text = rig_text("own.toml", 'point = "P", unit = ""')
    async with scripted(text, lambda request: next(replies), tmp_path) as (script, drivers):
        assert_reads(await drivers["d"].read(), 70600)
        with pytest.raises(LinkError):
            await drivers["d"].read()
    assert script.requests[0] == b"$012B7\r"


@virtual_time
async def test_a_stream_joined_in_mid_line_does_not_give_the_tail_as_a_number(tmp_path):
    (tmp_path / "own.toml").write_text("""name = "Own"\nprotocol = "ascii"
    inputs.P = { pattern = '(?P<value>[0-9.]+)', unit = "mm" }
    inputs.T = { pattern = 'T=(?P<value>[0-9.]+)', unit = "" }""")
    text = rig_text("own.toml", 'point = "P", unit = "mm"')
    async with scripted(text, folder=tmp_path) as (script, drivers):
        script.send(b"3.45\r\nT=20\r\n123.46\r\n")
        assert_reads(await drivers["d"].read(), 0.12346)


@virtual_time
async def test_a_line_that_waited_too_long_is_not_fresh():
    async with scripted(INDICATOR) as (script, drivers):
        script.send(b"ST,GS,+0001.23kg\r\n", 1)
        await asyncio.sleep(10)
        with pytest.raises(LinkError, match="sent no line for 3 s"):
            await drivers["d"].read()
