"""Chooses installed fonts that cover a text, and reports any script that none covers."""

import contextlib
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib
import typst
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from daq.errors import InputError
from daq.messages import Language, Text

_KOREAN = ["Noto Sans CJK KR", "Noto Sans KR", "Malgun Gothic", "Apple SD Gothic Neo"]
_KOREAN += ["NanumGothic"]
_LATIN = ["Noto Sans", "Arial", "Liberation Sans", "Noto Sans CJK KR"]
_SHIPPED = "DejaVu Sans"  # with matplotlib, so there is always one
_ALWAYS = "0123456789.,−–()/"  # plots' ticks and page numbers
_EAST_ASIAN = ("HANGUL", "CJK", "HIRAGANA", "KATAKANA")


@dataclass(frozen=True)
class Fonts:
    """The font families chosen for a text, and the characters that none of them has."""

    families: tuple[str, ...]  # in order of fallback
    lacking: frozenset[str]

    def require_letters(self) -> None:
        if not (letters := sorted(filter(str.isalpha, self.lacking))):
            return
        script = unicodedata.name(letters[0], "these").split()[0]
        name, package = f"Noto Sans {script.title()}", "fonts-noto-core"
        if script in _EAST_ASIAN:
            name, package = "Noto Sans CJK KR", "fonts-noto-cjk"
        font = Text(
            "{name} (on Debian and Ubuntu, the package {package})", name=name, package=package
        )
        raise InputError(
            Text(
                'no font on this computer has the letters "{names}": install {font}, or write '
                "an .html file, which uses its reader's fonts",
                names="".join(letters[:5]),
                font=font,
            )
        )

    def replace_missing_glyphs(self, words: str) -> str:
        """Replaces each symbol that no font has, such as an emoji, by its code point."""
        return words.translate({ord(sign): f"[U+{ord(sign):04X}]" for sign in self.lacking})


@cache
def installed_fonts() -> typst.Fonts:
    """The fonts as Typst finds them. matplotlib caches its own list, and misses a new font."""
    return typst.Fonts(font_paths=[Path(matplotlib.get_data_path()) / "fonts" / "ttf"])


def fonts_for(words: str, language: Language, *, truetype: bool = False) -> Fonts:
    """Chooses installed fonts that cover the characters in `words`.

    With `truetype`, Latin words are not set in a CJK font, whose outlines are not TrueType.
    """
    wanted = {sign for sign in words + _ALWAYS if unicodedata.category(sign)[0] in "LNPSM"}
    wanted -= set(map(chr, range(0xFE00, 0xFE10)))  # variation selectors, which have no glyph
    present = installed_fonts().families()
    usual = [*_KOREAN, *_LATIN, _SHIPPED] if language == "ko" else [*_LATIN, _SHIPPED, *_KOREAN]
    if truetype and language != "ko":
        usual = [family for family in usual if family not in _KOREAN]
    others = [family for family in present if not family.startswith("Last Resort")]
    families = []
    for family in dict.fromkeys([*(name for name in usual if name in present), *others]):
        if not wanted:
            break
        if has := _characters_in(family, wanted):
            families.append(family)
            wanted -= has
            _offer_to_matplotlib(family)
    return Fonts(tuple(families), frozenset(wanted))


def _characters_in(family: str, signs: set[str]) -> set[str]:
    try:
        fonts = [FT2Font(path, face_index=index) for path, index in _files(family)[:1]]
    except (OSError, RuntimeError):  # a damaged font, or one of pictures
        return set()
    return {sign for font in fonts for sign in signs if font.get_char_index(ord(sign))}


def _files(family: str) -> list[tuple[str, int]]:
    """The path and index of each of a family's font files, the regular face first."""
    faces = [face for face in installed_fonts().fonts() if face.family == family]
    faces.sort(key=lambda face: (face.style != "normal", abs(face.weight - 400), -face.stretch))
    return [(face.path, face.index) for face in faces if face.path]


def _offer_to_matplotlib(family: str) -> None:
    if family not in font_manager.get_font_names():
        for path, _ in _files(family):
            with contextlib.suppress(OSError, RuntimeError, NotImplementedError):
                font_manager.fontManager.addfont(path)
