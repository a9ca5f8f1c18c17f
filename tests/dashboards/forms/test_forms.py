import re

import pytest

from daq.errors import InputError
from daq.messages import Display
from daq.schema import settings_of as schema_of
from daq.settings import parse_toml
from dashboards.forms.description import describe_form
from dashboards.forms.problems import problem_of
from rig.config import discovery
from rig.config.rig import parse_rig, template
from rig.loadtest.schedule import ProcedureFile

KINDS = discovery.names("kind")
KOREAN, US = Display("ko", "kgf"), Display("en", "us")


def settings_of(kind):
    return discovery.load(kind, "kind").KIND.Settings


def leaves(data, path=()):
    if isinstance(data, list) and isinstance(data[0], dict):
        data = {str(number): row for number, row in enumerate(data, 1)}
    if not isinstance(data, dict):
        yield path
        return
    for key, value in data.items():
        yield from leaves(value, (*path, key))


def entries(described):
    yield described
    for each in described.get("fields", ()):
        yield from entries(each)


@pytest.mark.parametrize("kind", KINDS)
def test_each_key_of_a_shipped_rig_has_a_field(kind):
    form = schema_of(settings_of(kind))
    keys = [p for p in leaves(parse_toml(template(kind), "")) if p[-2:] != ("calibration", "type")]
    assert [path for path in keys if not form.find(".".join(path))] == []


def test_each_label_is_in_korean():
    models = [*map(settings_of, KINDS), ProcedureFile]
    found = [each for model in models for each in entries(describe_form(model, KOREAN))]
    english = {each["key"] for each in found if not re.search("[가-힣]", each["label"])}
    assert english <= {"", "influx", "mqtt", "api"}
    assert {each["key"] for each in found if not re.search("[가-힣]", each["help"])} == {""}


def test_a_field_has_the_readers_unit_and_the_default_in_it():
    form = describe_form(settings_of("pile"), US, {"limits": {"load": "1600 kN"}})
    limits = {
        e["key"]: e for e in next(f for f in form["fields"] if f["key"] == "limits")["fields"]
    }
    assert (limits["load"]["unit"], limits["load"]["common"]) == ("kip", True)
    assert (limits["runaway"]["default"], limits["runaway"]["common"]) == ("0.3937 in", False)


@pytest.mark.parametrize(
    ("kind", "change", "shown", "words"),
    [
        ("grout", "injection.pressure=12 kg/cm2", US, "is above the cylinder's rating, 142.2 psi"),
        ("grout", "injection.pressure=12 kg/cm2", KOREAN, "정격 압력인 10 kg/cm²"),
        ("grout", "cylinder.bore_diameter=0.5 mm", US, "must be at least 0.03937 in"),
        ("grout", "cylinder.bore_diameter=1 m", KOREAN, "실린더 직경보다 작아야"),
        ("grout", "soil.cohesion=3 m", KOREAN, "단위가 아닙니다"),
        ("grout", "soil.poisson=much", KOREAN, "숫자여야"),
        ("grout", "devices.t7.address=lab", KOREAN, "주소가 아닙니다"),
        ("grout", "channels.inner_1.calibration.gauge_factor=0", KOREAN, "0.1 이상"),
        ("pile", "layers.2.unit_weight=99 kN/m3", US, "must be from 6.366 pcf to 318.3 pcf"),
        ("pile", "limits.load=3000 kN", US, "is above Rated capacity"),
        ("pile", "limits.load=1000 kN", KOREAN, "계획 최대 하중 123.6 tf"),
        ("nail", "bar.free_length=300 m", US, "must be at most 656.2 ft"),
    ],
)
def test_an_error_stands_at_its_key_in_the_readers_words(kind, change, shown, words):
    def check():
        rig = parse_rig(template(kind), "rig.toml", overrides=[change])
        rig.kind.procedure(rig.folder)

    data = parse_toml(template(kind), "", [change])
    with pytest.raises(InputError) as error:
        check()
    problem = problem_of(error.value, schema_of(settings_of(kind)), data)
    assert problem.key == change.partition("=")[0]
    assert words in shown.say(problem.text)
