"""Makes runs from other people's files.

Detection (`column_mapping`, `time_detection`) only proposes a `Template`, around whatever the user
has stated. `table_reader` then reads the file by that template, for an import, a preview and an
interpretation alike, and `run` stores the result.
"""

from rig.importing.importer import SecondFile, read_case
from rig.importing.jack import read_jack_calibration
from rig.importing.preview import Preview, matching_templates, preview
from rig.importing.run import ImportResult, import_file, import_to_interpret
from rig.importing.template import ImportOptions, Template, read_template, write_template

__all__ = [
    "ImportOptions",
    "ImportResult",
    "Preview",
    "SecondFile",
    "Template",
    "import_file",
    "import_to_interpret",
    "matching_templates",
    "preview",
    "read_case",
    "read_jack_calibration",
    "read_template",
    "write_template",
]
