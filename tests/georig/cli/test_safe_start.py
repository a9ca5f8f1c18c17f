"""A killed georig has left the pump on. However the next one refuses to start, it stops it."""

import contextlib
import signal
import socket
import subprocess
import threading
from unittest import mock

import pytest

from daq.drivers.modbus import ModbusDriver
from daq.locks import lock_endpoints
from georig.cli import build_app
from georig.cli.safe_start import safe_start
from rig.config.rig import parse_rig
from tests.support.cli import COMMAND, free_port, georig
from tests.support.devices import Dials, served_in_background

RIG = """kind = "pile"
name = "Jack"
[devices.io]
profile = "labjack-t7"
address = "tcp://127.0.0.1:5020"
timeout = "20 s"
watchdog = "2 s"
[channels.load]
device = "io"
point = "AIN0"
calibration = { type = "linear", raw = ["0 V", "5 V"], value = ["0 kN", "1000 kN"] }
[channels.settlement_1]
unit = "mm"
[outputs.pump]
device = "io"
point = "FIO0"
safe = false
invert = true
[outputs.valve]
device = "io"
point = "FIO1"
safe = false
[jack]
capacity = "1000 kN"
[programme]
procedure = "astm-quick"
test_load = "500 kN"
"""
BOTH, CHECK = ["pump", "valve"], "CHECK THE RIG BY HAND"


@pytest.fixture(scope="module")
def module():
    plant = Dials(load=0.0)
    with served_in_background(parse_rig(RIG, "").settings, plant) as served:
        yield plant, served.devices["io"].address


@pytest.fixture
def refused(module, tmp_path, monkeypatch):
    """Gives the outputs that were switched off, and what was said."""
    plant, address = module
    monkeypatch.chdir(tmp_path)

    def start(*arguments, edit=("", "")):
        text = RIG.replace(*edit).replace("tcp://127.0.0.1:5020", address)
        (tmp_path / "rig.toml").write_text(text, encoding="utf-8")
        plant.writes.clear()
        result = georig(*arguments)
        assert result.status == 2, result.err
        assert not any(value for _, _, value in plant.writes)
        return sorted({name for _, name, _ in plant.writes}), result.err

    return start


@pytest.mark.parametrize(
    "arguments",
    [
        "run rig.toml --resume --new",
        "run --prot 80 .",
        "serve --port rig.toml",
        "serve --data . --units furlongs rig.toml",
        "serve rig.toml --host 0.0.0.0",
        "serve rig.toml --simulate",
        "run rig.toml --influx nonsense",
        "run rig.toml --set nonsense --set outputs.pump.safe=true",
        "run rig.toml --set devices.io.address=nonsense",
        "--verbose run",
    ],
)
def test_with_a_bad_flag(refused, arguments):
    safe, said = refused(*arguments.split())
    assert (safe, CHECK in said) == (BOTH, False)


def test_with_a_busy_port(refused):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert refused("serve", ".", "--port", taken.getsockname()[1])[0] == BOTH


@pytest.mark.parametrize(
    ("edit", "safe"),
    [
        (('"1000 kN"\n', "1000 kN\n"), BOTH),
        (('"pile"', '"pyle"'), BOTH),
        (('"Jack"', "“Jack”"), BOTH),
        (('"2 s"', '"2 kN"'), BOTH),
        (('"AIN0"', '"AIN900"'), BOTH),
        (("astm-quick", "missing.toml"), BOTH),
        (("[jack]", "[jack"), BOTH),
        (("invert", "invret"), ["valve"]),
        (("invert = true", "invert = yes"), ["valve"]),
        (("false\ninvert", "true\ninvert"), ["valve"]),
        (("[outputs.pump]", "[output.pump]"), ["valve"]),
        (("[outputs.pump]", "outputs.pump]"), ["valve"]),
        (("[jack]", '[outputs.pump]\npoint = "FIO2"\n[jack]'), ["valve"]),
        (("timeout", "unit_idd = 2\ntimeout"), []),
    ],
)
def test_with_a_broken_rig_file_it_does_what_it_can_and_says_the_rest(refused, edit, safe):
    made_safe, said = refused("run", "rig.toml", edit=edit)
    assert (made_safe, CHECK in said) == (safe, safe != BOTH)


def test_a_missing_file_and_a_device_that_is_away_are_said(refused):
    assert CHECK in refused("run", "absent.toml")[1]
    away = ("5020", str(free_port()))
    assert "pump, valve could not be made safe" in refused("run", ".", "--bad", edit=away)[1]


def test_a_rig_that_a_live_georig_holds_and_a_simulated_copy_are_left_alone(refused, module):
    with lock_endpoints([module[1]]):
        safe, said = refused("run", "rig.toml", "--bad")
    assert (safe, "pump, valve could not be made safe" in said, "in use" in said) == (
        [],
        True,
        True,
    )
    copy = ("name =", "simulated = true\nname =")
    assert refused("run", "rig.toml", "--simulate", "--bad", edit=copy)[0] == []


def test_without_any_lock_the_outputs_are_made_safe_and_the_test_is_refused(
    refused, tmp_path, monkeypatch
):
    monkeypatch.setattr("daq.locks._FOLDER", tmp_path / "absent")
    plain = RIG.partition("[jack]")[0].replace('"pile"', '"plain"')
    safe, said = refused("run", "rig.toml", edit=(RIG, plain))
    assert (safe, "cannot be locked" in said, CHECK in said) == (BOTH, True, False)


@pytest.mark.parametrize("step", ["__init__", "open", "write", "close"])
def test_an_error_in_a_driver_is_said_and_spares_the_other_outputs(refused, monkeypatch, step):
    working = getattr(ModbusDriver, step)

    def failing(driver, *arguments):
        if step == "write" and arguments[0] == "valve":
            return working(driver, *arguments)
        raise RuntimeError("a bug")

    async def closing(driver):
        await working(driver)
        raise RuntimeError("a bug")

    monkeypatch.setattr(ModbusDriver, step, closing if step == "close" else failing)
    safe, said = refused("run", "rig.toml", "--bad")
    assert safe == {"write": ["valve"], "close": BOTH}.get(step, [])
    assert ("a bug" in said, CHECK in said) == (safe != BOTH, safe != BOTH)


@pytest.mark.parametrize("ending", [None, SystemExit(1), KeyboardInterrupt(), ZeroDivisionError()])
def test_it_is_said_however_the_command_goes_on(tmp_path, capsys, ending):
    """`serve --setup`, for one, connects no device and does not fail."""
    (tmp_path / "rig.toml").write_text(RIG.replace("5020", str(free_port())))
    arguments = ["serve", str(tmp_path), "--setup"]
    with contextlib.suppress(BaseException), safe_start(build_app(), arguments):
        said = capsys.readouterr().err
        if ending:
            raise ending
    assert "pump, valve could not be made safe: cannot connect" in said


def test_setting_up_a_new_rig_warns_of_nothing(tmp_path):
    with mock.patch("georig.cli.setup_mode.serve_with_setup") as attend:
        result = georig("serve", tmp_path, "--port", free_port())
    assert (attend.called, result.status, result.err) == (True, 0, "")


def test_being_stopped_before_a_device_has_answered_is_said(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        silent.settimeout(60)
        (tmp_path / "rig.toml").write_text(RIG.replace("5020", str(silent.getsockname()[1])))
        with (
            subprocess.Popen([*COMMAND, "run", tmp_path], stderr=subprocess.PIPE, text=True) as run,
            silent.accept()[0] as connection,
        ):
            connection.recv(1)
            run.send_signal(signal.SIGTERM)
            said = run.communicate()[1]
    assert (run.returncode, "Traceback" in said) == (1, False)
    assert "pump, valve could not be made safe: georig was interrupted" in said


def test_an_echo_that_is_declared_for_a_neighbour_does_not_pass_for_a_confirmation(tmp_path):
    def echo(listener):
        with contextlib.suppress(OSError):
            while True:
                with listener.accept()[0] as connection:
                    while data := connection.recv(256):
                        connection.sendall(data)

    (tmp_path / "relay.toml").write_text("""name = "Relay"\nprotocol = "modbus"\ntimeout = "0.1 s"
    outputs.Y = { table = "coil", address = 0, read_back = false }""")
    with socket.create_server(("127.0.0.1", 0)) as adapter:
        threading.Thread(target=echo, args=[adapter], daemon=True).start()
        link = f'address = "socket://127.0.0.1:{adapter.getsockname()[1]}"'
        (tmp_path / "rig.toml").write_text(f"""kind = "plain"\nname = "Bench"
        devices.meter = {{ profile = "waveshare-ai8", {link}, echo = true, baudd = 1 }}
        devices.relay = {{ profile = "relay.toml", {link}, unit_id = 2 }}
        outputs.pump = {{ device = "relay", point = "Y", safe = false }}""")
        said = georig("run", tmp_path).err
        adapter.shutdown(socket.SHUT_RDWR)
    assert "pump could not be made safe: no reply" in said
