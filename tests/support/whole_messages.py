"""A fixture that fails a test whose code builds a message with an argument missing."""

import re

import pytest

import rig.kinds.pile.kind  # noqa: F401  # its tables of bare templates are no messages
from daq.messages import Text


@pytest.fixture(autouse=True)
def every_message_is_whole(monkeypatch):
    """A message that an operator cannot read is a fault, whether or not a test shows it."""
    plain = Text.__init__

    def checked(self, template, /, **arguments):
        plain(self, template, **arguments)
        assert set(re.findall(r"{(\w+)}", template)) == arguments.keys()
        assert None not in arguments.values()
        str(self)

    monkeypatch.setattr(Text, "__init__", checked)
