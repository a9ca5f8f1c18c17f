"""Sphinx settings. The pages are plain Markdown, so that they also read well in the repository."""

import re

from sphinx.application import Sphinx

from georig import __version__

project = "georig"
release = __version__
extensions = ["myst_parser"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes = False  # it would turn the two hyphens of an option into a dash

html_theme = "furo"
html_title = f"georig {release}"
html_show_copyright = False
html_copy_source = False
html_show_search_summary = False  # a page opened from a file may not fetch the excerpts


def add_navigation(app: Sphinx, page: str, source: list[str]) -> None:
    """Makes the sidebar from the index: a group for each heading, with the pages listed in it."""
    if page != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"\]\(([\w/-]+)\.md\)", section))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_navigation)
