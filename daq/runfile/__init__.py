"""The run file: one append-only SQLite file for each run. See docs/reference/files.md."""

from daq.runfile.amending import add_amendment
from daq.runfile.folder import SUFFIX, find_run, new_run_path, run_paths
from daq.runfile.format import AMENDMENT, END, Header, stop_marker_path
from daq.runfile.reader import Cursor, RunReader, RunSummary
from daq.runfile.recorder import Recorder
from daq.runfile.writer import RunWriter, add_event

__all__ = [
    "AMENDMENT",
    "END",
    "SUFFIX",
    "Cursor",
    "Header",
    "Recorder",
    "RunReader",
    "RunSummary",
    "RunWriter",
    "add_amendment",
    "add_event",
    "find_run",
    "new_run_path",
    "run_paths",
    "stop_marker_path",
]
