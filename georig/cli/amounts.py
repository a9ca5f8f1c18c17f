"""Parses a command-line flag that is an amount with a unit."""

from daq.errors import InputError
from daq.quantities import Quantity
from daq.units import parse_amount


def flag_amount(
    flag: str, written: str | None, quantity: Quantity, *, zero_too: bool = False
) -> float | None:
    """The amount in SI. It must be more than zero, or with `zero_too` at least zero."""
    if written is None:
        return None
    try:
        if (value := parse_amount(written, quantity)) < 0 or not (value or zero_too):
            raise InputError("must be more than zero")
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None
    return value
