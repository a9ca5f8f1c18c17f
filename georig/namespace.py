"""Keeps georig's top-level packages apart from a user's modules of the same names.

Python looks in a script's own folder first, so a user's analysis.py, rig.py or daq.py hides the
package of that name. `own_packages` swaps ours in for the length of a call, and then puts the
user's back, so each side imports what it means.
"""

import contextlib
import sys
import threading
from collections.abc import Collection, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

INSTALL_ROOT = Path(__file__).resolve().parents[1]
_PACKAGES = ("analysis", "daq", "dashboards", "rig", "simulators")

_lock = threading.RLock()
_swapped_out: dict[str, ModuleType] = {}  # our modules, while the user's hold their names


class _InstallRootFinder:
    """An import hook that looks for the given packages only where georig is installed."""

    def __init__(self, packages: Collection[str]) -> None:
        self._packages = packages

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(INSTALL_ROOT)]) if name in self._packages else None


@contextlib.contextmanager
def own_packages() -> Iterator[None]:
    """Within this block or decorated function, the names of our packages import our packages.

    It changes nothing unless one of them is hidden.
    """
    with _lock:
        hidden = {name for name in _PACKAGES if _is_hidden(name)}
        # Ours may have been swapped out for a user's file that has since left the path.
        hidden |= _swapped_out.keys() & _PACKAGES
        users = _take_packages(sys.modules, hidden)
        sys.modules.update(_take_packages(_swapped_out, hidden))
        sys.meta_path.insert(0, finder := _InstallRootFinder(hidden))
        try:
            yield
        finally:
            sys.meta_path.remove(finder)
            _swapped_out.update(_take_packages(sys.modules, hidden))
            sys.modules.update(users)


def _is_hidden(package: str) -> bool:
    if package in sys.modules:
        file = getattr(sys.modules[package], "__file__", None)
    else:
        file = (spec := find_spec(package)) and spec.origin
    return not file or Path(file).resolve() != INSTALL_ROOT / package / "__init__.py"


def _take_packages(
    modules: dict[str, ModuleType], packages: Collection[str]
) -> dict[str, ModuleType]:
    """Removes the packages and their submodules from `modules`, and returns them."""
    names = [name for name in list(modules) if name.partition(".")[0] in packages]
    return {name: modules.pop(name) for name in names}
