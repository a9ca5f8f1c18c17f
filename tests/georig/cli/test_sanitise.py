import re

import pytest

from tests.support.cli import georig
from tests.support.rigs import demo

CODES = "\x1b]0;title\x07\x9b2J\u202e\x08\r"
IN_TOML = "".join(f"\\u{ord(letter):04x}" for letter in CODES)


@pytest.mark.parametrize("colours", [False, True])
def test_control_codes_in_names_and_errors_are_spelt_out(tmp_path, monkeypatch, colours):
    if colours:
        monkeypatch.setenv("FORCE_COLOR", "1")
        monkeypatch.setenv("COLUMNS", "200")
        monkeypatch.setenv("TERM", "xterm")
    folder = tmp_path / f"runs{CODES}"
    warning = f'{{type="value",channel="inner_1",below="1 %",action="warn",advice="{IN_TOML}"}}'
    changes = ["--set", "injection.duration=1 s", "--set", f"interlocks=[{warning}]"]
    results = [
        georig(*demo("grout", folder, *changes)),  # the progress
        georig("runs", "--data", folder),  # a table
        georig("export", "last", "--data", folder, "-o", folder / "a.csv"),  # a plain print
        georig("replay", CODES),  # an error
    ]
    for result in results:
        said = result.out + result.err
        assert r"\x1b]0;title\x07\x9b2J\u202e\x08\r" in said
        without_our_own = re.sub(r"\r|\x1b\[[0-9;?]*[mhlKA]", "", said) if colours else said
        assert not set(CODES) & set(without_our_own) - set("]0;title2J")
    assert ("\x1b[1m" in results[1].out) == colours
