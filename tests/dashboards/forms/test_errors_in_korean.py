"""Provokes errors in every key of every settings model, and reads them in Korean."""

import re
from pathlib import Path

import pytest

from daq.drivers.wiring import build_wirings
from daq.errors import InputError
from daq.messages import Display
from daq.schema import settings_of
from daq.validation import errors_in
from dashboards.forms.problems import problem_of
from rig.config import discovery
from rig.config.rig import Rig
from rig.core.settings import RigSettings
from rig.kinds.pile.section import PileSection
from tests.support.bad_settings import bad_files

KOREAN = Display("ko", "kgf")
# What a message quotes, or gives as an example to type, is no sentence.
QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'|`[^`]*`|\w+ = \w+|\bz+\b|\w+ to \w+")


def is_english(words):
    bare = QUOTED.sub("", words)
    return not re.search("[가-힣]", bare) or re.search(r"\b[a-z]{2,} [a-z]{2,}\b", bare)


def errors_of(model, data):
    """Those of the model; or else those of making a rig from it, as the set-up does."""
    if (errors := errors_in(model, data)) or not issubclass(model, RigSettings):
        return errors
    try:
        kind = discovery.load(data["kind"], "kind").KIND(model.model_validate(data))
        build_wirings(kind.settings, Path(), "rig.toml")
        Rig("", "rig.toml", Path(), (), kind).controller_config()
        kind.procedure(Path())
    except InputError as error:
        return [error]
    return []


def test_no_settings_error_is_in_english():
    english, templates = set(), set()
    for _, model, data in bad_files():
        for error in errors_of(model, data):
            templates.add(error.reason.template)
            assert error.reason.template != "is not valid ({cause})", str(error)
            in_a_form = problem_of(error, settings_of(model), data).text
            english.update(filter(is_english, map(KOREAN.say, (error.reason, in_a_form))))
    assert english == set()
    assert len(templates) > 100  # or the sweep has stopped reaching the validators


@pytest.mark.parametrize(
    ("keys", "key", "english", "korean"),
    [
        ({"diameter": "20 m"}, "diameter", "diameter must be from 10 mm to 15 m", "15000 mm까지"),
        ({"wall": "9 mm"}, "wall", "wall is not for the shape round, only for pipe, ", "원형 단면"),
        ({"shape": "square"}, "", "the shape square has a width, not a diameter", "정사각형 단면"),
        ({"shape": "pipe"}, "", "the shape pipe needs wall beside its modulus; or ", "값이 필요"),
        ({"shape": "pipe", "wall": "1 m"}, "wall", "wall must be less than half of ", "절반보다"),
        ({"area": "9 m2"}, "area", "area is more than fits within the pile's outline", "외곽"),
    ],
)
def test_a_pile_sections_error_keeps_its_english_and_has_korean(keys, key, english, korean):
    data = {"diameter": "400 mm", "length": "10 m", "modulus": "30 GPa"} | keys
    (error,) = errors_in(PileSection, data)
    problem = problem_of(error, settings_of(PileSection), data)
    assert str(error).startswith(english)
    assert problem.key == key
    assert korean in KOREAN.say(problem.text)
