"""The report and the amendments word a file's keys and values by their fields' labels."""

import pytest

from daq.messages import Display
from rig.config.labels import key_text, value_text
from rig.kinds.grout.kind import KIND as GROUT
from rig.kinds.pile.kind import KIND as PILE


@pytest.mark.parametrize(
    ("kind", "key", "words"),
    [
        (PILE, "layers.2.modulus", "Layers of the ground model, 2, Modulus"),
        (PILE, "pile.wall", "Pile, Wall thickness"),
        (PILE, "details.instruments.jack.serial", "Jack, Serial number"),
        (
            GROUT,
            "rings.spare.small.allowed",
            "Rings, Spare inner rings, Small, Allowed share of the strength",
        ),
        (GROUT, "limits.no_such_key", "Limits that trip the rig, No such key"),
    ],
)
def test_a_dotted_key_is_worded_part_by_part(kind, key, words):
    assert str(key_text(kind.schema(), key)) == words


def test_a_calibration_takes_the_labels_of_its_own_type():
    calibration = GROUT.schema().at("channels.inner_1.calibration")
    terms = {"type": "bridge", "arms": "half", "gauge_resistance": "120 ohm"}
    assert str(value_text(calibration, terms)) == (
        "Calibration Strain gauge bridge; Bridge half bridge; Gauge resistance 120 Ω"
    )


def test_only_a_choice_is_translated_and_never_a_users_own_word():
    say, settings = Display("ko").say, PILE.schema()
    assert say(value_text(settings.at("pile.shape"), "Round")) == "원형"
    assert say(value_text(settings.at("layers.1.name"), "round")) == "round"
