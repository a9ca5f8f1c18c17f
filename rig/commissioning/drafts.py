"""Validates a rig file and procedure that were edited on the page, before they are saved."""

import contextlib
import copy
import datetime
import difflib
import hashlib
import itertools
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from daq.drivers.wiring import build_wirings
from daq.errors import MISSING, InputError
from daq.messages import Text
from daq.settings import parse_toml, read_text
from daq.validation import errors_in
from rig.commissioning.saving import as_json, update_toml
from rig.commissioning.warnings import file_warnings
from rig.config import discovery
from rig.config.rig import Rig, parse_rig, shipped_procedures
from rig.control.procedure import Step
from rig.loadtest.schedule import ProcedureFile

Tables = dict[str, Any]
_PROCEDURE_FOLDER = "procedures"
_HEADING = "# Edit it here, or under Set-up on georig's page.\n"


@dataclass(frozen=True)
class FileChange:
    path: Path
    old: str
    new: str

    def lines(self) -> list[str]:
        """A diff: each line begins with +, - or a space, and @ marks omitted lines."""
        lines = difflib.unified_diff(self.old.splitlines(), self.new.splitlines(), lineterm="")
        return ["@" if line.startswith("@@") else line for line in lines][3:]


@dataclass
class DraftReview:
    """A draft's errors; or, if it has none, the changes that saving it would make."""

    errors: list[InputError] = field(default_factory=list)
    procedure_errors: list[InputError] = field(default_factory=list)
    rig: Rig | None = None  # if there are no errors
    changes: list[FileChange] = field(default_factory=list)  # the rig file is the last
    plan: Sequence[Step] = ()
    warnings: Sequence[Text] = ()


class RigFile:
    """The rig file on disk, with the procedure files that it can name."""

    def __init__(self, path: Path, overrides: Sequence[str]) -> None:
        self.path, self.folder, self.overrides = path, path.parent, overrides

    def read(self) -> tuple[Tables | None, str]:
        """The file's tables, if it exists, and a hash of its text and of its own procedures."""
        text = _text_of(self.path)
        return (as_json(parse_toml(text, str(self.path))) if text else None), self._version(text)

    def procedures(self, kind: str) -> dict[str, Tables]:
        """The procedures that can be chosen, by the name that a rig file uses for each."""
        found = {}
        for name, path in self._procedure_paths(kind).items():
            with contextlib.suppress(InputError):
                found[name] = as_json(parse_toml(read_text(path), path.name))
        return found

    def review(self, data: Tables, procedure: Tables | None, today: datetime.date) -> DraftReview:
        """Checks the draft tables of the rig file and of its procedure."""
        review, source = DraftReview(), str(self.path)
        settings = discovery.load(data.get("kind"), "kind", source).KIND.Settings
        review.errors = errors_in(settings, data)
        review.procedure_errors = [] if procedure is None else errors_in(ProcedureFile, procedure)
        if not (review.errors or review.procedure_errors):
            try:
                self._check_whole_rig(review, copy.deepcopy(data), procedure, today)
            except InputError as error:
                in_another_file = error.source.endswith(".toml") and error.source != source
                if in_another_file and procedure is not None:
                    review.procedure_errors.append(error)
                else:
                    review.errors.append(error)
        return review

    def _check_whole_rig(
        self, review: DraftReview, data: Tables, procedure: Tables | None, today: datetime.date
    ) -> None:
        """Makes the checks of `georig check` and `serve`, and fills in `review`."""
        old, source = _text_of(self.path), str(self.path)
        own = self._own_procedure(data, procedure) if procedure is not None else None
        new = update_toml(old or _HEADING, data, source)
        rig = parse_rig(new, source, self.folder, self.overrides)
        wirings = build_wirings(rig.settings, self.folder, source)
        rig.controller_config()
        with self._folder_with(own) as folder:
            review.plan = rig.kind.procedure(folder).plan()
            untested = rig.kind.untested_limits(folder) or ()
        review.rig, review.warnings = rig, [*file_warnings(rig, wirings, today), *untested]
        review.changes = [c for c in (own, FileChange(self.path, old, new)) if c and c.old != c.new]

    def _own_procedure(self, data: Tables, procedure: Tables) -> FileChange | None:
        """Saves an edited shipped procedure as a new file, whose name is put into `data`."""
        name = data.get("programme", {}).get("procedure", "")
        if not (path := self._procedure_paths(data["kind"]).get(name)):
            raise InputError(MISSING, key="programme.procedure")
        old = read_text(path)
        if procedure == (before := as_json(parse_toml(old, path.name))):
            return None
        if name.lower().endswith(".toml") and self._is_within_folder(name):
            return FileChange(path, old, update_toml(old, procedure, path.name))
        if procedure["title"] == before.get("title"):  # it no longer is what the standard says
            procedure = procedure | {"title": f"{procedure['title']}, changed"}
        names = (f"{_PROCEDURE_FOLDER}/own-{number}.toml" for number in itertools.count(1))
        name = data["programme"]["procedure"] = next(
            name for name in names if not (self.folder / name).exists()
        )
        return FileChange(self.folder / name, "", update_toml(old, procedure, path.name))

    def _is_within_folder(self, name: str) -> bool:
        """Whether the path is inside the rig's folder. Nothing outside it is ever written."""
        is_plain = not Path(name).anchor and ".." not in Path(name).parts
        return is_plain and (self.folder / name).resolve().is_relative_to(self.folder.resolve())

    @contextlib.contextmanager
    def _folder_with(self, own: FileChange | None) -> Iterator[Path]:
        """The rig's folder; or a temporary one that holds the unsaved procedure."""
        if own is None:
            yield self.folder
            return
        with tempfile.TemporaryDirectory(prefix="georig-") as scratch:
            unsaved = Path(scratch, own.path.relative_to(self.folder))
            unsaved.parent.mkdir(parents=True, exist_ok=True)
            unsaved.write_text(own.new, encoding="utf-8")
            yield Path(scratch)

    def _procedure_paths(self, kind: str) -> dict[str, Path]:
        shipped = {path.stem: path for path in shipped_procedures(kind)}
        return shipped and shipped | self._own_procedures(_text_of(self.path))

    def _own_procedures(self, text: str) -> dict[str, Path]:
        names = [
            f"{_PROCEDURE_FOLDER}/{path.name}"
            for path in sorted((self.folder / _PROCEDURE_FOLDER).glob("*.toml"))
        ]
        with contextlib.suppress(InputError, KeyError, TypeError):
            names.append(str(parse_toml(text, "")["programme"]["procedure"]))
        return {name: self.folder / name for name in names if name.lower().endswith(".toml")}

    def _version(self, text: str) -> str:
        digest = hashlib.sha256(text.encode())
        for path in self._own_procedures(text).values():
            with contextlib.suppress(InputError):
                digest.update(read_text(path).encode())
        return digest.hexdigest()


def _text_of(path: Path) -> str:
    return read_text(path) if path.exists() else ""
