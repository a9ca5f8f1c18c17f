"""The pages of keys, from the label, help, default and limits that each field declares."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pydantic import BaseModel

from daq.quantities import TIME
from daq.schema import Setting, settings_of, walk
from rig.config import discovery
from rig.core.settings import RigSettings
from rig.loadtest.schedule import ProcedureFile
from rig.predicting.cases import case_model
from rig.predicting.examples import example

HEADER = "| Key and label | Meaning | Default | Value |\n|---|---|---|---|\n"
VALUES = {
    "flag": "true or false",
    "date": "date, as 2027-01-31",
    "pair": "two amounts",
    "texts": "list",
    "numbers": "list of numbers",
}


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    introduction: str
    model: type[BaseModel]


def _pages() -> Iterator[Page]:
    yield Page(
        "rig.md",
        "Keys of every rig",
        "See [the rig file](../rig-file.md) for how to write a value. An amount can have any unit "
        "of the same dimension as the one shown. `NAME` is a name of your own, and a table in "
        "double brackets can be repeated.",
        RigSettings,
    )
    for kind in ("grout", "pile", "nail"):
        yield Page(
            f"{kind}.md",
            f"Keys of a {kind} rig",
            f"A [{kind} rig](../rigs/{kind}.md) has these keys and [those of every rig](rig.md).",
            discovery.load(kind, "kind").KIND.Settings,
        )
    for name, title in {
        "grout": "grout",
        "pile-4": "pile",
        "nail": "nail",
        "nail-wall": "wall",
    }.items():
        yield Page(
            f"{title}-case.md",
            f"Keys of a {title} case",
            "A case file describes a [prediction](../../how-to/predicting.md). For an example, "
            f"run `georig predict example:{name} --show`.",
            case_model(example(name), name)[0],
        )
    yield Page(
        "procedure.md",
        "Keys of a procedure",
        "See [load test procedures](../procedures.md#the-file) for an example.",
        ProcedureFile,
    )


def key_pages() -> dict[str, str]:
    """Each page by its file name. A table of keys is given once, and linked to where it recurs."""
    common = dict(walk(RigSettings))
    links: dict[str, str] = {}
    pages = {}
    for page in _pages():
        inherits = page.model is not RigSettings and issubclass(page.model, RigSettings)
        text = f"# {page.title}\n\n{page.introduction}\n"
        for path, table in [("", settings_of(page.model)), *walk(page.model)]:
            fields = [
                each
                for each in table.fields
                if not each.fields and not (inherits and not path and each.key in common)
            ]
            if not fields or (inherits and common.get(path) == table):
                continue
            heading, rows = _heading(path, table), "".join(map(_row, fields))
            text += f"\n## {heading}\n\n"
            if path:
                text += _introduction(table)
            if rows in links:
                text += f"It has the keys of {links[rows]}.\n"
            else:
                links[rows] = f"[{heading}]({page.name}#{_anchor(heading)})"
                text += HEADER + rows
        pages[page.name] = text
    return pages


def _heading(path: str, table: Setting) -> str:
    """The table's header as it is written in TOML."""
    if not path:
        return "Before the first table"
    name, variant = re.fullmatch(r"(.*?)(?:\[(.*)\])?", path.replace(".N.", ".")).groups()
    header = {"rows": f"[[{name}]]", "named": f"[{name}.NAME]"}.get(table.type, f"[{name}]")
    return f"`{header}`" + (f' with `type = "{variant}"`' if variant else "")


def _introduction(table: Setting) -> str:
    sentences = [f"**{table.title}.**", table.description]
    if table.required:
        sentences.append("This table is required.")
    if table.limits.max_length:
        sentences.append(f"There can be up to {table.limits.max_length}.")
    return " ".join(sentences) + "\n\n"


def _anchor(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


def _row(setting: Setting) -> str:
    cells = [
        f"`{setting.key}`<br>{setting.title}",
        setting.description,
        _default(setting),
        "; ".join([_value(setting), *_limits(setting)]),
    ]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"


def _default(setting: Setting) -> str:
    if setting.required:
        return "required"
    if setting.default in (None, "", [], {}):
        return ""
    if isinstance(setting.default, float):
        return _amount(setting.default, setting)
    return f"`{json.dumps(setting.default, ensure_ascii=False)}`"


def _value(setting: Setting) -> str:
    if setting.choices:
        choices = ", ".join(f"`{choice}`" for choice in setting.choices)
        return choices if setting.type == "choice" else f"list of {choices}"
    if setting.quantity:
        return f"amount ({_symbol(setting)})"
    return VALUES.get(setting.type, setting.type)


def _limits(setting: Setting) -> Iterator[str]:
    limits = setting.limits
    for words, bound in {
        "over": limits.above,
        "at least": limits.minimum,
        "under": limits.below,
        "at most": limits.maximum,
    }.items():
        if bound is not None:
            yield f"{words} {_amount(bound, setting) if bound else 0}"
    if limits.max_length and setting.type != "pair":
        counted = "characters" if setting.type == "text" else "entries"
        yield f"at most {limits.max_length:,} {counted}"


def _symbol(setting: Setting) -> str:
    return setting.quantity.si.symbol + "/s" * setting.per_second if setting.quantity else ""


def _amount(value: float, setting: Setting) -> str:
    size, symbol = setting.quantity.si.size if setting.quantity else 1, _symbol(setting)
    if setting.quantity == TIME and value > 60:
        size, symbol = (3600, "h") if value >= 3600 else (60, "min")
    return f"{float(f'{value / size:.6g}'):.12g} {symbol}".strip()
