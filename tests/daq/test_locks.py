"""Whatever an earlier georig or another account has left behind, only a live holder counts."""

import os
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from filelock import FileLock, Timeout

from daq import locks
from daq.locks import DeviceInUse, LockUnavailable, lock_endpoints
from tests.support.devices import hardware

DEVICE = "COM7"
OTHER_ACCOUNT = """
import contextlib, os, pathlib, sys
from daq import locks
if os.geteuid() == 0:  # root may open any file, so become somebody else
    os.setuid(61001)
os.umask(0o077)
held = contextlib.ExitStack()
for line in sys.stdin:
    held.close()
    locks._FOLDER = pathlib.Path(line.strip())
    try:
        held.enter_context(locks.lock_endpoints(["COM7"] if line.strip() else []))
        print("held", flush=True)
    except locks.InputError as error:
        print(type(error).__name__, flush=True)
"""


@pytest.fixture(scope="module")
def other_account():
    """Gives a function that releases the other process's lock, and tries that in a folder."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", OTHER_ACCOUNT], **pipes) as process:

        def lock_in(folder):
            print(folder, file=process.stdin, flush=True)
            return process.stdout.readline().strip()

        yield lock_in


@pytest.fixture
def lock_file(monkeypatch):
    """Where the device's lock will be, in a folder that is shared as /tmp is."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o1777)
        monkeypatch.setattr(locks, "_FOLDER", Path(name))
        with lock_endpoints([DEVICE]):
            (path,) = Path(name).iterdir()
        path.unlink()
        yield path


def file_with_mode(mode):
    def make(path):
        path.touch()
        path.chmod(mode)

    return make


def unix_socket(path):
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(path))


LEFT_BEHIND = {
    "nothing": lambda path: None,
    **{f"mode {mode:o}": file_with_mode(mode) for mode in (0o666, 0o644, 0o444, 0o640, 0o600, 0)},
    "a folder": Path.mkdir,
    "a broken link": lambda path: path.symlink_to("absent"),
    "a link to itself": lambda path: path.symlink_to(path.name),
    "a pipe": os.mkfifo,
    "a socket": unix_socket,
}


@pytest.mark.parametrize("leave", LEFT_BEHIND.values(), ids=LEFT_BEHIND)
@pytest.mark.parametrize("holders", [["owner", "other", "owner"], ["other", "owner", "other"]])
def test_two_accounts_take_turns_and_never_share(lock_file, other_account, leave, holders):
    leave(lock_file)
    for holder in holders:
        if holder == "owner":
            with lock_endpoints([DEVICE]):
                assert other_account(lock_file.parent) == "DeviceInUse"
        else:
            assert other_account(lock_file.parent) == "held"
            with pytest.raises(DeviceInUse), lock_endpoints([DEVICE]):
                pass
            other_account("")
    assert not (lock_file.parent / "absent").exists()


def test_a_holder_is_still_seen_when_the_file_that_it_avoided_is_deleted(lock_file, other_account):
    lock_file.mkdir()
    with lock_endpoints([DEVICE]):
        lock_file.rmdir()
        assert other_account(lock_file.parent) == "DeviceInUse"


def test_a_folder_that_cannot_be_written_is_named_as_the_cause(lock_file, other_account):
    lock_file.parent.chmod(0o555)
    assert other_account(lock_file.parent) == "LockUnavailable"
    lock_file.parent.rmdir()
    with pytest.raises(LockUnavailable, match="no such file"), lock_endpoints([DEVICE]):
        pass


def test_the_lock_excludes_that_of_earlier_releases(lock_file):
    with FileLock(lock_file, mode=0o666), pytest.raises(DeviceInUse), lock_endpoints([DEVICE]):
        pass
    with lock_endpoints([DEVICE]), pytest.raises(Timeout):
        FileLock(lock_file, mode=0o666).acquire(timeout=0)


@pytest.mark.usefixtures("lock_file")
def test_a_broker_is_shared_but_a_client_id_is_not():
    sensor = '[devices.d]\nprofile = "mqtt"\naddress = "mqtt://127.0.0.1"\n'
    shared, named = hardware(sensor).endpoints, hardware(sensor + 'client_id = "lab"').endpoints
    with lock_endpoints(shared), lock_endpoints(shared):
        pass
    with lock_endpoints(named), pytest.raises(DeviceInUse, match="id lab"), lock_endpoints(named):
        pass
