"""A kind that brings nothing but its own folder, as docs/how-to/adding-a-kind.md describes."""

import importlib
import sys

import pytest

from daq.messages import Display, catalogue
from dashboards.api import specimens
from dashboards.forms.description import describe_form
from dashboards.reports.content.settings_tables import SettingsTables
from dashboards.server import bind
from georig.cli import annotate
from rig import kinds
from rig.config import discovery
from rig.config.rig import parse_rig, template
from tests.support import runs
from tests.support.cli import georig
from tests.support.serving import api_client, jobs_here

PACKAGE = """
from daq.messages import Text

LABEL = Text("Vane")
"""
KIND = """
from daq.messages import Text
from daq.settings import Movement, Section
from rig.core import events
from rig.core.findings import Findings
from rig.core.settings import RigSettings
from rig.kinds.plain.kind import PlainRecording
from rig.pipeline.stage import Analysis

class Vane(Section):
    blade_height: Movement

class VaneSettings(RigSettings):
    vane: Vane | None = None
    clay: dict[str, str] = {}

class VaneAnalysis(Analysis):
    measured = {}

    def apply(self, event):
        if event.kind == events.SPECIMEN:
            self.measured = {"scar_m": event.data["scar_m"]}

    def process(self, frame):
        pass

    def findings(self, *, fit=False):
        return Findings(self.measured)

class KIND(PlainRecording):
    Settings = VaneSettings
    report_parts = {"clay": "ground"}

    def analysis(self):
        return VaneAnalysis()

    def project_summary(self, tests):
        names = " and ".join(test.name for test in tests)
        return Findings(conclusion=[Text("The clay failed in {names}.", names=names)])
"""
MEASUREMENTS = """
from daq.errors import InputError
from daq.messages import Text
from daq.quantities import MOVEMENT
from rig.contract.measurements import SpecimenMeasurement, SpecimenMeasurements

def check(height, settings):
    if height < settings.vane.blade_height:
        raise InputError("is less than the blade")

MEASUREMENTS = SpecimenMeasurements(
    Text("The scar"),
    {"scar_m": SpecimenMeasurement(Text("Scar"), MOVEMENT, "--scar", "110 mm", 1, check)},
)
"""
SERIES = """
from daq.messages import Text
from rig.contract.series import SeriesAnalysis
from rig.core.findings import Findings

def compare(tests, options):
    return Findings({"scars_m": {t.name: t.findings.results.get("scar_m") for t in tests}})

SERIES = SeriesAnalysis(Text("Vane series"), compare, Text("No scar yet."), ["scar_m"])
"""
FILES = {"__init__": PACKAGE, "kind": KIND, "measurements": MEASUREMENTS, "series": SERIES}
RIG = runs.RIG.replace("plain", "vane") + '[vane]\nblade_height = "100 mm"\n[clay]\nhue = "blue"'
KOREAN = Display("ko")


def restart():
    """These two modules read the kinds' measurements when georig starts."""
    importlib.reload(annotate)
    importlib.reload(specimens)


@pytest.fixture
def rig(tmp_path):
    (folder := tmp_path / "kinds" / "vane").mkdir(parents=True)
    for name, source in FILES.items():
        (folder / f"{name}.py").write_text(source, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(kinds, "__path__", [*kinds.__path__, str(folder.parent)])
        for english, korean in {"Vane": "베인", "Blade height": "날개 높이"}.items():
            patch.setitem(catalogue("ko"), english, korean)
        restart()
        yield parse_rig(RIG, "rig.toml")
    for name in [name for name in sys.modules if name.startswith("rig.kinds.vane")]:
        del sys.modules[name]
    restart()


@pytest.fixture
def data(rig, tmp_path):
    """Two runs of the new kind, and one of another."""
    for seed, name in enumerate(["v1", "v2"]):
        runs.write_run(tmp_path, runs.random_block(20, seed), name=name, kind="vane", rig_text=RIG)
    runs.write_run(tmp_path, runs.random_block(20, 2), name="other")
    return tmp_path


@pytest.fixture
def api(data):
    with (
        jobs_here(),
        bind("127.0.0.1", 0) as listener,
        listener.serve(data, None) as url,
        api_client(url) as client,
    ):
        yield client


def test_the_page_names_it_and_offers_to_import_as_it(api):
    listing = api.get("/runs", params={"language": "ko"}).json()
    assert "vane" in listing["kinds"]
    assert listing["kind_labels"]["vane"] == "베인"


def test_its_measurement_has_a_flag_and_joins_its_series(data):
    refused = georig("annotate", "v1", "--scar", "90 mm", "--data", data)
    assert (refused.status, refused.err) == (2, "georig: --scar: is less than the blade\n")
    assert georig("annotate", "v1", "--scar", "12 cm", "--data", data).status == 0
    found = georig("series", "--data", data, "--json").json
    assert found["scars_m"] == {"v1": pytest.approx(0.12), "v2": None}
    assert found["warnings"] == ["other is left out: it is another kind of test."]


def test_a_run_takes_only_the_measurements_of_its_own_kind(data):
    refused = georig("annotate", "v1", "--bulb-diameter", "127 mm", "--data", data)
    assert refused.status == 2
    assert "not measured after a vane test" in refused.err


def test_a_series_does_not_mix_kinds(data):
    runs.write_run(data, runs.random_block(20), name="g", kind="grout")
    refused = georig("series", "--data", data)
    assert refused.status == 2
    assert "several kinds (grout, vane)" in refused.err


def test_the_page_takes_its_measurement_and_shows_its_series(api):
    assert api.get("/runs/v1").json()["specimen_title"] == "The scar"
    assert api.get("/runs/other").json()["specimen_title"] is None
    assert [field["label"] for field in api.get("/runs/v1/specimen").json()["fields"]] == ["Scar"]
    assert api.get("/runs/v1/series").json()["warnings"] == ["No scar yet."]
    assert api.post("/runs/v2/specimen", json={"scar_m": "130 mm"}).json() == {"problems": []}
    assert api.get("/runs/v2/specimen").json()["values"] == {"scar_m": "130 mm"}
    assert api.get("/runs/v1/series").json()["results"] == {"scars_m": {"v2": pytest.approx(0.13)}}


def test_its_summary_is_in_the_report_of_a_project(data):
    assert georig("report", "v1", "v2", "--data", data, "-o", data / "all.html").status == 0
    assert "The clay failed in v1 and v2." in (data / "all.html").read_text(encoding="utf-8")


def test_it_chooses_where_the_report_lists_its_tables(rig):
    assert [value.value for value in SettingsTables(rig).values("ground")] == ["blue"]


def test_its_own_words_label_its_form(rig):
    fields = describe_form(rig.kind.Settings, KOREAN)["fields"]
    (table,) = [field for field in fields if field["key"] == "vane"]
    assert (table["label"], table["fields"][0]["label"]) == ("베인", "날개 높이")


def test_the_table_of_its_name_is_the_reports_specimen(rig):
    (value,) = SettingsTables(rig).values("specimen")
    assert (KOREAN.say(value.label), value.value) == ("베인: 날개 높이", "100 mm")


@pytest.mark.parametrize("kind", discovery.names("kind"))
def test_each_kinds_rig_file_is_of_that_kind(kind):
    """A copied one that still names its source would run the source's code, unnoticed."""
    assert parse_rig(template(kind), "rig.toml").settings.kind == kind
