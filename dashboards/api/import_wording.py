"""Rewords the importer's notes for the page, naming its input boxes instead of command flags."""

import re

from daq.messages import Display, Text
from daq.tables.table import is_warning, without_warning

_COLUMNS, _ROWS = Text("the boxes above the columns"), Text("the rows of the file")
_BOXES = {
    "column": _COLUMNS,
    "scale": _COLUMNS,
    **dict.fromkeys(["header-row", "units-row", "first-row", "last-row"], _ROWS),
    "dates": Text("the box Dates"),
    "zone": Text("the box Time zone"),
    "decimal": Text("the box Decimal mark"),
    "delimiter": Text("the box Delimiter"),
    "missing": Text("the box Codes for no reading"),
    "encoding": Text("the box Code page"),
    "kind": Text("the box Kind"),
    "direction": Text("the box Direction"),
    "sheet": Text("the box Sheet"),
    "ram-area": Text("the box Ram area"),
    "jack-calibration": Text("the box Jack's calibration"),
    "shift": Text("the box Add to its clock"),
    "merge": Text("the box for a second logger's file"),
}
_CHOICES = {"dmy": Text("day first"), "mdy": Text("month first"), "ymd": Text("year first")}
_FLAG = re.compile(
    rf"--(?:merge-)?({'|'.join(_BOXES)})\b"
    r'(?: ("[^"]+"|\w+=[\w:.=-]*\w|(?:[dmy]{3}|point|comma|compression|tension|plain)\b))?',
    re.ASCII,  # a Korean particle follows a word without a space
)
_SECOND_FILE_HINT = re.compile(r" \([^()]*--merge-template[^()]*\)")


def for_the_page(note: Text, shown: Display) -> str:
    """The note with each flag replaced by its box. A warning keeps the mark that the page seeks."""

    def box(flag: re.Match[str]) -> str:
        choice = (flag[2] or "").strip('"')
        if flag[1] == "column":  # a meaning is chosen above its column, and a format typed there
            choice = choice.partition(":")[2].replace("UNIT", "")
        if not choice or flag[1] == "scale":
            return shown.say(_BOXES[flag[1]])
        said = Text("{choice} in {box}", choice=_CHOICES.get(choice, choice), box=_BOXES[flag[1]])
        return shown.say(said)

    words = _SECOND_FILE_HINT.sub("", shown.say(without_warning(note)))
    return "WARNING: " * is_warning(note) + _FLAG.sub(box, words)
