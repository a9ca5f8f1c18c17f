"""PDF, Word and HTML: their paper, their fonts, their pictures, and users' words in them."""

import io
import re
import zipfile
from pathlib import Path

import docx
import matplotlib
import pytest
import typst
from PIL import Image

from daq.errors import InputError
from dashboards.reports import fonts
from rig.runs.photographs import read_photograph
from tests.support.cli import georig
from tests.support.page import assert_usable, browser_page
from tests.support.reports import OLD_RUNS, lacking, pages_of, poppler, words_of, written

NAIL = OLD_RUNS["nail"]
MARKUP = '#import "@preview/x:1" *b* _i_ $x^2$ <b>&amp; `r` @ref // [c] \\ {title} {{ 7*7 }} =A1'


@pytest.fixture
def job(tmp_path):
    """The options of a firm that uses everything."""
    Image.new("RGBA", (900, 300), "navy").save(tmp_path / "logo.png")
    Image.new("RGB", (3200, 2400), "brown").save(tmp_path / "site.jpg")
    firm = 'name = "Rock & Soil <Ltd>"\naddress = "1 Quay"\nlogo = "logo.png"\npaper = "Letter"\n'
    (tmp_path / "firm.toml").write_text(firm, encoding="utf-8-sig")
    return [
        *["--firm", tmp_path / "firm.toml", "--revision", "B", "--comments", f"{MARKUP}\x1b\x00"],
        *["--photo", tmp_path / "site.jpg", "--caption", "The *jack* in $place$"],
        *["--set", "details.approved_by=박 기술사", "--set", "details.report_number=2417"],
    ]


SAID = [MARKUP, "Rock & Soil <Ltd>", "Revision B", "No. 2417", "Approved by 박 기술사"]
SAID += ["Photograph 1. The *jack* in $place$", "PASS"]


def test_a_pdf_has_the_firm_and_peoples_words_as_they_were_written(job, tmp_path):
    report = written(tmp_path / "r.pdf", NAIL, *job)
    assert lacking(report, *SAID) == []
    assert "(letter)" in poppler("pdfinfo", report)
    sizes = re.findall(r"image +(\d+) +(\d+)", poppler("pdfimages", "-list", report))
    assert sizes == [("600", "200"), ("1600", "1200")]  # and no plot among them
    pages = pages_of(report)
    for number, page in enumerate(pages, 1):
        assert "SIMULATED DATA" in page
        assert f"{number} / {len(pages)}" in page


def test_a_word_file_has_them_too(job, tmp_path):
    report = written(tmp_path / "r.docx", NAIL, *job, "--paper", "A4")
    assert lacking(report, *SAID) == []
    (section,) = docx.Document(report).sections
    assert (round(section.page_width.mm), round(section.page_height.mm)) == (210, 297)
    assert "SIMULATED DATA" in section.header.paragraphs[0].text
    with zipfile.ZipFile(report) as archive:
        assert re.findall(rb'instr="(\w+)"', archive.read("word/footer1.xml")) == [
            b"PAGE",
            b"NUMPAGES",
        ]
        assert any(name.endswith(".jpg") and "media" in name for name in archive.namelist())


def test_so_has_a_web_page_which_is_small_and_prints_with_its_mark(job, tmp_path):
    report = written(tmp_path / "r.html", NAIL, *job)
    assert lacking(report, *SAID) == []
    assert report.stat().st_size < 400_000
    with browser_page() as page:
        page.goto(report.as_uri())
        assert page.locator("script").count() == 0
        assert page.locator("figure svg").count() > 2
        assert_usable(page)
        page.pdf(path=tmp_path / "printed.pdf", prefer_css_page_size=True)
    assert "(letter)" in poppler("pdfinfo", tmp_path / "printed.pdf")
    assert all("SIMULATED" in page for page in pages_of(tmp_path / "printed.pdf"))


def test_the_typst_template_asks_for_no_package():
    template = Path(fonts.__file__).with_name("templates") / "report.typ"
    assert not re.search(r"\b(import|include|eval)\b", template.read_text(encoding="utf-8"))


def test_a_missing_font_is_named_and_the_earlier_report_is_kept(tmp_path, monkeypatch):
    shipped = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    bare = typst.Fonts(include_system_fonts=False, font_paths=[shipped])
    monkeypatch.setattr(fonts, "installed_fonts", lambda: bare)
    for name in ("r.pdf", "r.docx"):
        (tmp_path / name).write_text("earlier")
        result = georig("report", NAIL, "-o", tmp_path / name, "--language", "ko")
        assert (result.status, (tmp_path / name).read_text()) == (2, "earlier")
        assert "Noto Sans CJK KR" in result.err
    assert "시험 보고서" in words_of(written(tmp_path / "r.html", NAIL, "--language", "ko"))
    report = written(tmp_path / "r.pdf", NAIL, "--comments", "Sound \U0001faa8")
    assert lacking(report, "Sound [U+1FAA8]") == []


def test_a_photograph_is_turned_upright_and_loses_the_cameras_data(tmp_path):
    exif = Image.Exif()
    exif[0x0112], exif[0x010F] = 6, "Camera maker"  # orientation: a quarter turn
    Image.new("RGB", (400, 200)).save(tmp_path / "a.jpg", exif=exif)
    jpeg = read_photograph(tmp_path / "a.jpg").jpeg
    assert Image.open(io.BytesIO(jpeg)).size == (200, 400)
    assert b"Camera maker" not in jpeg


def test_a_picture_that_is_too_large_or_no_picture_is_refused(tmp_path):
    with (tmp_path / "heavy.jpg").open("wb") as file:
        file.truncate(25_000_001)
    Image.new("1", (9000, 9000)).save(tmp_path / "vast.png")
    Image.effect_noise((300, 300), 50).save(tmp_path / "whole.jpg")
    (tmp_path / "cut.jpg").write_bytes((tmp_path / "whole.jpg").read_bytes()[:9000])
    (tmp_path / "text.jpg").write_text("not a picture")
    causes = {"heavy.jpg": "25 MB", "vast.png": "80 megapixels", "absent.jpg": "No such file"}
    for name, cause in (causes | dict.fromkeys(["cut.jpg", "text.jpg"], "not a whole")).items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            read_photograph(tmp_path / name)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "r.doc"], ".pdf, .docx or .html"),
        (["--caption", "alone"], "one --caption for each --photo"),
        (["--firm", "absent.toml"], "absent.toml: No such file"),
        (["--set", "details.cleint=A"], "client"),
        ([NAIL], "is the same test as"),
    ],
)
def test_bad_input_has_one_message(arguments, cause, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = georig("report", NAIL, *arguments)
    assert (result.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in result.err


def test_plots_are_written_as_pictures_too(tmp_path):
    for ending in ("png", "svg", "pdf"):
        assert georig("replay", NAIL, "--plot", tmp_path / f"p.{ending}").status == 0
    with Image.open(tmp_path / "p.png") as picture:
        assert (picture.format, picture.width > 1000) == ("PNG", True)
    for file in ("p.svg", "p.pdf"):
        assert lacking(tmp_path / file, "Load against movement", "Load (kN)") == []
    assert ".png, .svg or .pdf" in georig("replay", NAIL, "--plot", tmp_path / "p.bmp").err
