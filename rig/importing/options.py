"""What settles a file that is ambiguous."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from daq.settings import Section
from daq.tables import Table, open_table
from daq.tables.times import DateOrder

_MARKS = {"point": ".", "comma": ",", None: None}


class ImportOptions(Section):
    kind: str | None = Field(None, max_length=40)
    columns: list[Annotated[str, Field(max_length=300)]] = Field(
        default_factory=list, max_length=100
    )
    dates: DateOrder | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = Field(None, max_length=200)

    def open(self, path: Path) -> Table:
        return open_table(path, self.sheet, _MARKS[self.decimal])
