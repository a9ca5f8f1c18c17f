import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from daq.errors import InputError
from daq.settings import MAX_BYTES, Length, Section, parse_toml, read_text, validate, with_overrides

CASE = '[[layers]]\nname = "풍화토"\nthickness = "2 m"\n\n[[layers]]\nthickness = "30 cm"\n'


class Layer(Section):
    name: str = ""
    thickness: Length


class Case(Section):
    layers: list[Layer]


def load(text=CASE, *overrides):
    return validate(Case, parse_toml(text, "case.toml", overrides), "case.toml")


def refusal(text, *overrides):
    with pytest.raises(InputError) as refused:
        load(text, *overrides)
    return str(refused.value)


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp949"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "case.toml"
    path.write_text(CASE, encoding=encoding, newline=newline)
    layers = load(read_text(path)).layers
    assert [(each.name, each.thickness) for each in layers] == [("풍화토", 2), ("", 0.3)]


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"#" * (MAX_BYTES + 1), "larger than the 1 MB"), (b"PK\3\4\0\0\0\0\1", "not a text file")],
    ids=["large", "binary"],
)
def test_what_is_no_settings_file_is_refused(tmp_path, content, message):
    path = tmp_path / "case.toml"
    path.write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(path)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"lost\.toml: "):
        read_text(tmp_path / "lost.toml")


@pytest.mark.parametrize("ending", ["", "\n"])
@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("thickness = 2.5 m  # assumed", 'in quotes: "2.5 m"'),
        ("thickness = 30cm", 'in quotes: "30cm"'),
        ("thickness = “2 m”", "straight quotes"),
        ('thickness =\N{NO-BREAK SPACE}"2 m"', "special space"),
        ('thickness\N{IDEOGRAPHIC SPACE}= "2 m"', "special space"),
    ],
)
def test_a_typing_slip_is_explained(line, hint, ending):
    message = refusal(f"[[layers]]\n{line}{ending}")
    assert message.startswith("case.toml: ")
    assert "line 2" in message
    assert hint in message


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("layers.2.thickness=3", "case.toml: layers.2.thickness: 3 needs a unit"),
        ("layers.1.thicknes=3 m", "layers.1.thicknes: unknown key; did you mean thickness?"),
        ("layers.2={}", "layers.2.thickness: is missing"),
        ("layers.2=4", "layers.2: must be a table of keys"),
        ("layers.0.name=x", "an entry's number, 1 to 2"),
        ("layers.1.name.first=x", "is a value, not a table"),
        ("soil..name=x", "a name is missing"),
        ("layers", "write KEY=VALUE"),
    ],
)
def test_a_mistake_is_named_by_its_key(override, message):
    assert message in refusal(CASE, override)


@pytest.mark.parametrize("override", ["layers.2.thickness=5 m", 'layers[2].thickness = "5 m"'])
def test_an_override_changes_one_entry_of_a_copy(override):
    data = parse_toml(CASE, "case.toml")
    assert [each["thickness"] for each in with_overrides(data, [override])["layers"]] == [
        "2 m",
        "5 m",
    ]
    assert data["layers"][1]["thickness"] == "30 cm"


def test_endless_nesting_is_refused():
    key = ".".join("a" * 900)
    assert "nested at most" in refusal(f"[{key}]")
    assert "nested at most" in refusal(CASE, f"{key}=1")


PIECES = [*"[]{}.,=\"'\n #“\r", "layers", "thickness", "name", "1", "2 m", "nan", "true"]
SCRAPS = st.lists(st.sampled_from(PIECES), max_size=10).map("".join)


@settings(max_examples=300)
@given(SCRAPS, st.lists(st.tuples(SCRAPS, SCRAPS).map("=".join), max_size=1))
def test_any_text_gives_settings_or_an_input_error(scrap, overrides):
    for text in (CASE + scrap, CASE):
        with contextlib.suppress(InputError):
            assert isinstance(load(text, *overrides), Case)
