"""Data acquisition and control for geotechnical test rigs."""

from typing import TYPE_CHECKING

from georig.namespace import own_packages

__version__ = "0.2.0"
__all__ = ["open_run"]


if TYPE_CHECKING:
    from georig.notebook import open_run


def __getattr__(name: str) -> object:
    # Imported on first use, because it loads numpy and pydantic.
    if name == "open_run":
        with own_packages():
            from georig.notebook import open_run

        return open_run
    raise AttributeError(name)
