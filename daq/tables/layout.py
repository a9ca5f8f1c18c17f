"""Where a table lies in its file, and how its cells are written."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from daq.errors import InputError
from daq.messages import Text
from daq.settings import Section

MAX_COLUMNS = 500
DECIMAL_MARKS = {"point": ".", "comma": ","}
DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}

RowNumber = Annotated[int, Field(ge=0, le=10**10)]


class Layout(Section):
    """A table's position and format. None is left to detection.

    Rows and columns count from 1, and 0 means that there is none.
    """

    sheet: str | None = Field(None, max_length=200)
    encoding: str | None = Field(None, max_length=40)
    delimiter: str | None = None
    decimal: Literal["point", "comma"] | None = None
    header_row: list[RowNumber] | None = Field(None, max_length=5)
    units_row: RowNumber | None = None
    first_row: RowNumber | None = Field(None, ge=1)
    last_row: RowNumber | None = Field(None, ge=1)
    missing: list[Annotated[str, Field(max_length=40)]] = Field([], max_length=20)
    transposed: bool | None = None
    newest_first: bool | None = None
    date_rows: bool | None = None
    series_column: int | None = Field(None, ge=0, le=MAX_COLUMNS)

    @property
    def name_rows(self) -> list[int]:
        return sorted(set(filter(None, self.header_row or [])))

    @property
    def heading_rows(self) -> list[int]:
        """The rows of names and the row of units."""
        return sorted({*self.name_rows, self.units_row or 0} - {0})

    def completed(self, **detected: Any) -> "Layout":
        """A copy in which each key that is None has its detected value."""
        unset = {key: value for key, value in detected.items() if getattr(self, key) is None}
        return self.model_copy(update=unset)

    @field_validator("header_row", mode="before")
    @classmethod
    def _accept_one_row(cls, rows: object) -> object:
        return [rows] if isinstance(rows, int) else rows

    @field_validator("delimiter")
    @classmethod
    def _check_delimiter(cls, written: str | None) -> str | None:
        mark = written and (DELIMITERS | {"\\t": "\t"}).get(written.lower(), written)
        if mark is not None and not (len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'):
            raise InputError(Text("must be one character, or tab or space"))
        return mark

    @field_validator("encoding")
    @classmethod
    def _check_encoding(cls, encoding: str | None) -> str | None:
        try:
            b"0,1\n".decode(codecs.lookup(encoding or "ascii").name, "replace")
        except (LookupError, ValueError):
            said = Text('"{name}" is unknown; write such as cp1251 or gbk', name=encoding or "")
            raise InputError(said) from None
        return encoding
