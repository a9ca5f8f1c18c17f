"""The one error that a user is expected to mend."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the file, the place and the cause, and is shown as it is."""


def suggest(wrong: str, known: Iterable[str]) -> str:
    """Finish a message about an unknown name with the nearest known one, or with all of them."""
    names = sorted(known)
    if close := get_close_matches(wrong.lower(), names, n=1):
        return f"did you mean {close[0]}?"
    return f"choose from {', '.join(names)}" if names else "there are none"
