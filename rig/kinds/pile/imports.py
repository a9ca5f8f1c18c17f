"""The columns that an imported pile test may have."""

from rig.contract.imports import Imports
from rig.loadtest.imports import JACK_PRESSURE, LOAD, SETTLEMENT

IMPORTS = Imports([LOAD, SETTLEMENT], [JACK_PRESSURE])
