"""Makes runs and load curves from other people's files."""

from rig.importing.curve import read_load_curve
from rig.importing.exported import is_export
from rig.importing.options import ImportOptions
from rig.importing.run import import_file, preview

__all__ = ["ImportOptions", "import_file", "is_export", "preview", "read_load_curve"]
