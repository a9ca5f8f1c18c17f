"""Every key of a rig file or a case file declares its label and its help, and has their Korean."""

from daq.messages import catalogue
from tests.support.settings_models import every_setting

SETTINGS = dict(every_setting())


def test_every_setting_has_a_label():
    assert len(SETTINGS) > 1000
    assert [name for name, each in SETTINGS.items() if not each.title] == []


def test_every_setting_has_a_sentence_of_help():
    assert [name for name, each in SETTINGS.items() if not each.description.endswith(".")] == []


def test_every_label_and_help_has_its_korean():
    english = {words for each in SETTINGS.values() for words in (each.title, each.description)}
    assert sorted(english - catalogue("ko").keys()) == []
