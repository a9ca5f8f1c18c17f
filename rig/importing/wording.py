"""The importer's notes in the reader's language, and for the page, which has boxes for flags."""

import re

from daq.messages import Display, Text
from daq.notes import WARNING, Note, is_warning, without_warning

_BOXES = {
    "column": Text("the boxes above the columns"),
    "dates": Text("the box Dates"),
    "zone": Text("the box Time zone"),
    "decimal": Text("the box Decimal mark"),
    "encoding": Text("the box Code page"),
    "direction": Text("the box Direction"),
    "sheet": Text("the box Sheet"),
    "shift": Text("the box Add to its clock"),
    "merge": Text("the box for a second logger's file"),
}
_CHOICES = {"dmy": Text("day first"), "mdy": Text("month first"), "ymd": Text("year first")}
_FLAG = re.compile(
    rf"--(?:merge-)?({'|'.join(_BOXES)})\b"
    r'(?: ("[^"]+"|\w+=[^\s,;]+|(?:[dmy]{3}|point|comma|compression|tension)\b))?'
)


def as_text(line: str) -> Text:
    if not isinstance(line, Note):
        return Text("{words}", words=line)
    parts = line.arguments.items()
    return Text(line.template, **{k: as_text(v) if isinstance(v, Note) else v for k, v in parts})


def for_the_page(line: str, shown: Display) -> str:
    """A warning keeps its English mark, by which the page knows it."""

    def box(flag: re.Match[str]) -> str:
        if not flag[2]:
            return shown.say(_BOXES[flag[1]])
        choice = _CHOICES.get(flag[2], flag[2].strip('"'))
        place = _BOXES[flag[1]] if flag[1] != "column" else Text("the box Columns")
        return shown.say(Text("{choice} in {box}", choice=choice, box=place))

    mark = WARNING * (isinstance(line, Note) and is_warning(line))
    return mark + _FLAG.sub(box, shown.say(as_text(without_warning(line))))
