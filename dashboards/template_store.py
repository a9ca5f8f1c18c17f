"""The import templates that the page remembers, as TOML files in the data folder."""

import contextlib
import re
from pathlib import Path

from daq.errors import InputError
from daq.messages import Text
from rig.importing import Template, read_template, write_template

MAX_TEMPLATES = 100
_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)\w([\w -]{0,58}\w)?", re.IGNORECASE)


class TemplateStore:
    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder / "templates"

    def all(self) -> dict[str, Template]:
        """The saved templates by name, newest first. Invalid files are skipped."""
        found = {}
        for path in sorted(self._paths(), key=lambda each: -each.stat().st_mtime)[:MAX_TEMPLATES]:
            with contextlib.suppress(InputError):
                found[path.stem] = read_template(path)
        return found

    def save(self, name: str, template: Template) -> None:
        path = self._path(name)
        if len(self._paths()) >= MAX_TEMPLATES and not path.exists():
            raise InputError(Text("At most {count} templates can be kept.", count=MAX_TEMPLATES))
        self._folder.mkdir(parents=True, exist_ok=True)
        write_template(path, template)

    def delete(self, name: str) -> None:
        for path in (path for path in self._paths() if path.stem == name):
            path.unlink(missing_ok=True)

    def _paths(self) -> list[Path]:
        return list(self._folder.glob("*.toml"))

    def _path(self, name: str) -> Path:
        if not _NAME.fullmatch(name):
            said = Text("A template's name can have up to 60 letters, digits, spaces and hyphens.")
            raise InputError(said)
        return self._folder / f"{name}.toml"
