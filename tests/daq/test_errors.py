import pickle

import pytest
from pydantic import model_validator

from daq import quantities as q
from daq.errors import InputError
from daq.messages import Amount, Display, Text
from daq.settings import Section, validate


class Jack(Section):
    @model_validator(mode="after")
    def _refuse(self):
        raise InputError(Text("is above {amount}", amount=Amount(9806.65, q.FORCE)), subject="load")


class File(Section):
    jacks: list[Jack]


def test_a_validators_error_keeps_its_message_and_gains_its_file_and_key():
    with pytest.raises(InputError) as caught:
        validate(File, {"jacks": [{}]}, "rig.toml")
    error = pickle.loads(pickle.dumps(caught.value))  # as it comes back from a worker
    assert str(error) == "rig.toml: jacks.1: load is above 9.807 kN"
    assert error.field == "jacks.1.load"
    assert Display("ko", "kgf").say(error.text).startswith("rig.toml: jacks.1: load: 1 tf")


def test_an_error_in_a_named_file_keeps_both_places():
    inner = InputError(Text("is missing"), source="own.toml", key="title")
    outer = inner.within("programme.procedure", source="rig.toml")
    assert str(outer) == "rig.toml: programme.procedure: own.toml: title: is missing"
    assert outer.field == "programme.procedure"


def test_braces_in_a_plain_reason_stay_as_they_are():
    assert str(InputError("{words} {0}")) == "{words} {0}"
