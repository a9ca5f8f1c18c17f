"""Writes the manual's reference for keys and commands from the code: `make reference`."""

from pathlib import Path

from docs.generate.commands import commands_page
from docs.generate.keys import key_pages

REFERENCE = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- Written from the code by `make reference`. Edit the help text there. -->\n\n"


def generated_pages() -> dict[Path, str]:
    pages = {"commands.md": commands_page()}
    pages |= {f"keys/{name}": text for name, text in key_pages().items()}
    return {REFERENCE / name: NOTICE + text for name, text in pages.items()}
