"""Lines for the user that read as English, and keep their parts so that they can be translated."""

from collections.abc import Iterable

WARNING = "WARNING: "


class Note(str):
    """As with `daq.messages.Text`, the template is its key in a `ko.toml`."""

    template: str
    arguments: dict[str, str]


def note(template: str, /, **arguments: str | int) -> str:
    words = {k: v if isinstance(v, str) else str(v) for k, v in arguments.items()}
    line = Note(template.format_map(words))
    line.template, line.arguments = template, words
    return line


def warning(what: str) -> str:
    return note("WARNING: {what}", what=what)


def is_warning(line: str) -> bool:
    return line.startswith(WARNING)


def without_warning(line: str) -> str:
    return line.arguments["what"] if isinstance(line, Note) and is_warning(line) else line


def joined(parts: Iterable[str], between: str) -> str:
    whole, *rest = parts
    for part in rest:
        whole = note("{first}{between}{second}", first=whole, between=between, second=part)
    return whole
