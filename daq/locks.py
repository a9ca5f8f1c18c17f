"""File locks that stop a second georig on this computer from using the same devices.

The operating system frees a lock when its process ends. It does not matter who owns the file, so
different accounts can take turns at a rig.
"""

import contextlib
import hashlib
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from filelock import lock_descriptor

from daq.errors import InputError
from daq.messages import Text

# Not the temporary folder, which may differ from one user or service to the next.
_FOLDER = Path(os.environ.get("PROGRAMDATA", "C:/ProgramData") if os.name == "nt" else "/tmp")
_NAMES = 8  # lock file names per device, in case some are unusable
_OPEN_FLAGS = getattr(os, "O_NOFOLLOW", 0) | getattr(os, "O_NONBLOCK", 0)


class DeviceInUse(InputError):
    """A running georig holds the device."""


class LockUnavailable(InputError):
    """No lock file can be used, so it is not known whether another georig holds the device."""


@contextlib.contextmanager
def lock_endpoints(endpoints: Iterable[str]) -> Iterator[None]:
    """Locks the devices for the block.

    Raises DeviceInUse or LockUnavailable. Brokers are not locked.
    """
    with contextlib.ExitStack() as held:
        # One serial port has several names, such as those under /dev/serial/by-id.
        names = {os.path.realpath(name) if name.startswith("/") else name for name in endpoints}
        for endpoint in sorted(name for name in names if not name.startswith("mqtt")):
            _lock(endpoint, held)
        yield


def _lock(endpoint: str, held: contextlib.ExitStack) -> None:
    """Locks each of the device's files that it can open, and makes one if none is readable by all.

    Any two processes therefore try to lock at least one file in common.
    """
    digest = hashlib.sha256(endpoint.encode()).hexdigest()[:24]
    visible_to_all, problem = False, Text("its lock files are not readable by every account")
    for number in range(_NAMES):
        path = _FOLDER / f"georig-{digest}{f'-{number}' if number else ''}.lock"
        try:
            descriptor = _open(path, create=not visible_to_all)
            held.callback(os.close, descriptor)
            if not lock_descriptor(descriptor, blocking=False):
                raise DeviceInUse(
                    Text(
                        "{endpoint} is in use by another georig; stop that first", endpoint=endpoint
                    )
                )
            mode = os.fstat(descriptor).st_mode
            visible_to_all |= stat.S_ISREG(mode) and bool(mode & stat.S_IROTH)
        except OSError as error:
            problem = Text("{words}", words=str(error.strerror).lower())
    if not visible_to_all:
        files = str(_FOLDER / f"georig-{digest}*")
        raise LockUnavailable(
            Text(
                "{endpoint} cannot be locked against a second georig: {problem}. Let this "
                "account write to {folder}, and delete any {files}",
                endpoint=endpoint,
                problem=problem,
                folder=str(_FOLDER),
                files=files,
            )
        )


def _open(path: Path, create: bool) -> int:
    if create and not os.path.lexists(path):
        with contextlib.suppress(FileExistsError):  # another georig has just made it
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666)
            if hasattr(os, "fchmod"):
                with contextlib.suppress(OSError):
                    os.fchmod(descriptor, 0o666)  # whatever this account's umask is
            return descriptor
    try:
        return os.open(path, os.O_RDWR | _OPEN_FLAGS)
    except PermissionError:  # reading is enough, except on a network drive
        return os.open(path, os.O_RDONLY | _OPEN_FLAGS)
