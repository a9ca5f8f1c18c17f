"""The pressure-grouting cylinder."""

from daq.messages import Text

LABEL = Text("Grout")
