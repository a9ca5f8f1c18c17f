"""Text devices that frame their messages with something other than CR and LF."""

import asyncio
import json

import pytest

from daq.drivers.contract import LinkError
from daq.flags import Flag
from tests.support.devices import Dials, scripted, simulated, virtual_time

STX, ETX = "\x02", "\x03"
# The profile's reply_start and reply_end, and a message as the device sends it.
FRAMINGS = {
    "STX ETX": (STX, ETX, "\x02{}\x03"),
    "ETX alone": ("", ETX, "{}\x03"),
    "STX and CR": (STX, "", "\x02{}\r"),
    "CR LF inside": (STX, ETX, "\x02{}\r\n\x03"),
    "CR LF after": (STX, ETX + "\r\n", "\x02{}\x03\r\n"),
    "CR inside, no start": ("", "\r" + ETX, "{}\r\x03"),
    "DLE pairs": ("\x10\x02", "\x10\x03", "\x10\x02{}\x10\x03"),
    "a semicolon": ("", ";", "{};"),
    "a regular expression's signs": ("(", ")", "({})"),
    **{f"check byte {b!r}": (STX, ETX, "\x02{}\x03" + b) for b in ["7", STX, ETX, "\r", "\xff"]},
}
each_framing = pytest.mark.parametrize(("start", "end", "form"), FRAMINGS.values(), ids=FRAMINGS)


def rig(folder, start, end, request=None, terminator="\r"):
    asking = f"request = {json.dumps(request)}" if request else ""
    (folder / "own.toml").write_text(f"""name = "Own"\nprotocol = "ascii"
    reply_start = {json.dumps(start)}\nreply_end = {json.dumps(end)}
    terminator = {json.dumps(terminator)}
    [inputs.P]\npattern = '(?P<value>[0-9.]+)'\nreply = "{{value:.2f}}"\nunit = ""\n{asking}""")
    return """devices.d = { profile = "own.toml", address = "socket://127.0.0.1:PORT" }
    channels.x = { device = "d", point = "P", unit = "" }"""


def messages(form, *numbers):
    return "".join(form.format(number) for number in numbers).encode("latin-1")


@each_framing
@virtual_time
async def test_a_stream_is_read_wherever_it_is_joined_and_however_it_is_cut(
    tmp_path, start, end, form
):
    text, first = rig(tmp_path, start, end), messages(form, 12.5)
    for joined in range(len(first)):
        data, size = first[joined:] + messages(form, 13.5, 14.5, 15.5), joined % 4 + 1
        async with scripted(text, folder=tmp_path) as (script, drivers):
            for at in range(0, len(data), size):
                script.send(data[at : at + size], at / 1000)
            values = []
            while 15.5 not in values:
                values += (await drivers["d"].read()).values
        assert values in ([12.5, 13.5, 14.5, 15.5], [13.5, 14.5, 15.5], [14.5, 15.5])
        assert not start or values[0] == (13.5 if joined else 12.5)


@each_framing
@virtual_time
async def test_a_polled_reply_is_read(tmp_path, start, end, form):
    def respond(request):
        return [(n / 1000, bytes([byte])) for n, byte in enumerate(messages(form, 12.5))]

    text = rig(tmp_path, start, end, STX + "R", ETX)
    async with scripted(text, respond, tmp_path) as (script, drivers):
        for _ in range(3):
            assert (await drivers["d"].read()).values == [12.5]
    assert script.requests == [b"\x02R\x03"] * 3


@pytest.mark.parametrize("damaged", [b"2.5\x03", b"\x02" + b"1" * 5000 + b"\x03"], ids=len)
@virtual_time
async def test_a_frame_without_its_start_or_too_long_is_no_reading(tmp_path, damaged):
    async with scripted(rig(tmp_path, STX, ETX), folder=tmp_path) as (script, drivers):
        script.send(b"\x0211.5\x03" + damaged[:3000])
        script.send(damaged[3000:] + b"\x0212\x0213.5\x03", 0.1)  # the 12 has lost its end
        readings = [await drivers["d"].read() for _ in range(3)]
    assert [reading.flags[0] for reading in readings] == [Flag.GOOD, Flag.BAD_FRAME, Flag.GOOD]
    assert readings[2].values == [13.5]


@virtual_time
async def test_a_polled_reply_without_its_start_is_no_reading(tmp_path):
    async with scripted(rig(tmp_path, STX, ETX, "R"), lambda _: b"2.5\x03", tmp_path) as (_, d):
        with pytest.raises(LinkError):
            await d["d"].read()


@pytest.mark.parametrize(("start", "end"), [(STX, ETX), ("", ETX), (STX, ""), ("", "")])
@pytest.mark.parametrize(
    ("request_", "terminator"), [(None, "\r"), (STX + "R", ETX), ("\x05", ""), ("R", "\r\n")]
)
@virtual_time
async def test_a_simulated_device_frames_as_its_profile_says(
    tmp_path, start, end, request_, terminator
):
    text = rig(tmp_path, start, end, request_, terminator).replace("PORT", "1")
    async with simulated(text, Dials(x=12.5), tmp_path) as drivers:
        for _ in range(3):
            assert (await drivers["d"].read()).values == [12.5]
            await asyncio.sleep(0.1)
