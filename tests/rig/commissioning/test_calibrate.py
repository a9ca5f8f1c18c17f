import builtins
import datetime
import io
import sys
import tomllib

import pytest

from daq.errors import InputError
from daq.quantities import PRESSURE
from rig.commissioning.calibrate import a_year_after
from rig.commissioning.saving import save_keys
from rig.config.rig import load_rig, parse_rig
from rig.contract.kind import CalibrationGroup
from rig.core.settings import RigSettings
from rig.kinds.plain import kind as plain
from tests.support.cli import georig
from tests.support.devices import Dials, served_in_background

RIG = """kind = "plain"  # 압력계 시험
name = "Bench"
rate = "100 Hz"
devices.t7 = { profile = "labjack-t7", address = "tcp://127.0.0.1:1", timeout = "20 s" }

# The transducer
[channels.pressure]
device = "t7"
point = "AIN0"
calibration = { type = "linear", raw = ["0 V", "5 V"], value = ["0 kPa", "1000 kPa"] }  # nominal
"""
LINE = {"type": "linear", "raw": ["1 V", "2 V"], "value": ["0 kPa", "5 kPa"]}


class Operator:
    """Each step is an answer, or the plant's values and then an answer."""

    def __init__(self, path, plant, monkeypatch):
        self.path, self.plant, self._monkeypatch = path, plant, monkeypatch

    def calibrate(self, steps, *arguments, terminal=False):
        steps = iter(steps)

        def answer(prompt):
            if (step := next(steps, None)) is None:
                raise EOFError
            if isinstance(step, tuple):
                self.plant.values, step = step
            return step

        self._monkeypatch.setattr(builtins, "input", answer)
        self._monkeypatch.setattr(sys, "stdin", io.StringIO())
        self._monkeypatch.setattr(sys.stdin, "isatty", lambda: terminal)
        return georig("calibrate", self.path, *arguments, "--average", "0 s")


@pytest.fixture
def operator(tmp_path, monkeypatch, request):
    text, plant, path = getattr(request, "param", RIG), Dials(pressure=0), tmp_path / "rig.toml"
    settings = parse_rig(text, "rig.toml").settings
    with served_in_background(settings, plant) as served:
        for name, device in served.devices.items():
            text = text.replace(f'"{settings.devices[name].address}"', f'"{device.address}"')
        path.write_text(text, encoding="utf-8")
        yield Operator(path, plant, monkeypatch)


def applied(bar):
    """The real sensor gives 0.5 V, and 0.4 V more for each bar; nominally 1 V is 200 kPa."""
    return {"pressure": (0.5 + 0.4 * bar) * 200e3}, f"{bar} bar"


def test_fits_shows_residuals_and_saves_with_date_serial_and_due(operator):
    before = operator.path.read_text(encoding="utf-8")
    slip = ({"pressure": 0}, "7 bar")
    steps = ["pressure", applied(0), slip, "undo", applied(5), applied(10), "", 'PT "7"', "", "y"]
    began = datetime.date.today()
    result = operator.calibrate(steps)
    assert (result.status, result.err) == (0, "")
    assert "Residual (kPa)" in result.out
    channel = load_rig(operator.path).settings.channels["pressure"]
    assert [channel.to_raw(0), channel.to_raw(1e6)] == pytest.approx([0.5, 4.5], abs=3e-4)
    record = channel.calibration
    assert began <= record.date <= datetime.date.today()
    assert (record.serial, record.due) == ('PT "7"', a_year_after(record.date))
    after = operator.path.read_text(encoding="utf-8")
    assert after.splitlines()[:-1] == before.splitlines()[:-1]
    assert after.endswith("# nominal\n")
    assert operator.plant.writes == []


def test_a_poor_fit_is_warned_of_and_nothing_is_saved_without_a_yes(operator):
    before = operator.path.read_bytes()
    steps = [applied(0), (applied(6)[0], "5 bar"), applied(10), "", "", "", ""]
    result = operator.calibrate(steps, "pressure")
    # For x = 0, 6, 10 and y = 0, 5, 10 the middle residual is 0.658 bar.
    assert "A point is 6.5" in result.err
    assert (result.status, operator.path.read_bytes()) == (0, before)


def test_at_a_terminal_a_mistake_is_asked_again_and_loses_no_point(operator):
    steps = [applied(0), "", "5", "5 mm", ({}, "5 bar"), applied(5), applied(9), ""]
    steps += ["", "soon", "2099-01-31", "yes"]
    result = operator.calibrate(steps, "pressure", "--type", "polynomial", terminal=True)
    for message in ["at least 3", "needs a unit", "must be pressure", "overload", "coming date"]:
        assert message in result.out
    record = load_rig(operator.path).settings.channels["pressure"].calibration
    assert record.coefficients == pytest.approx([-1.25, 2.5, 0], abs=2e-3)
    assert record.due == datetime.date(2099, 1, 31)


@pytest.mark.parametrize(
    ("steps", "arguments", "message"),
    [
        ([], ["presure"], "did you mean pressure?"),
        ([], ["pressure", "--type", "spline"], "--type spline: unknown"),
        ([], ["pressure", "--type", "current-loop"], "not read as a current"),
        ([applied(0), "5 kN"], ["pressure"], '"5 kN" must be pressure'),
        ([applied(0), "5 bar", ""], ["pressure"], "hardly changed"),
        ([applied(0), applied(5)], ["pressure"], "nothing was saved"),
    ],
)
def test_in_a_pipe_a_mistake_ends_it(operator, steps, arguments, message):
    before = operator.path.read_bytes()
    result = operator.calibrate(steps, *arguments)
    assert (result.status, operator.path.read_bytes()) == (2, before)
    assert message in result.err


@pytest.mark.parametrize(
    "layout",
    [
        '[channels.p]\nunit = "V"  # keep\n[channels.z]\nunit = "mm"\n',
        'channels.p = { unit = "V" }  # keep\n',
        '[channels]\np.unit = "V"  # keep\np.label = "P"\nz.unit = "mm"\n',
        '[channels.p.calibration]  # keep\ntype = "bridge"\ngauge_factor = 2\nexcitation = "1 V"\n',
        '[channels.p]  # keep\ncalibration.type = "bridge"\ncalibration.gauge_factor = 2\n',
        '[channels.p]\nunit = "V"\n[display]\nunits = "si"  # keep\n[channels.z]\nunit = "mm"\n',
    ],
)
@pytest.mark.parametrize(("encoding", "newline"), [("utf-8", "\n"), ("cp949", "\r\n")])
def test_saves_however_the_file_is_laid_out(tmp_path, layout, encoding, newline):
    path = tmp_path / "rig.toml"
    path.write_text(f'kind = "plain"\nname = "시험기"\n{layout}', encoding, newline=newline)
    save_keys(path, ["channels", "p", "calibration"], LINE, replace=True)
    text = path.read_bytes().decode()
    assert tomllib.loads(text)["channels"]["p"]["calibration"] == LINE
    assert f"# keep{newline}" in text
    assert "시험기" in text
    assert sorted(tmp_path.iterdir()) == [path, path.with_name(path.name + ".bak")]


def test_a_calibration_that_the_rig_file_would_refuse_is_not_saved(tmp_path):
    text = 'kind = "plain"\nname = "B"\nchannels.p = { unit = "V", range = ["0 V", "5 V"] }'
    (path := tmp_path / "rig.toml").write_text(text)
    with pytest.raises(InputError, match="range must be pressure"):
        save_keys(path, ["channels", "p", "calibration"], LINE, replace=True)
    assert path.read_text() == text


GAUGES = RIG + "".join(
    f"""[channels.g{n}]\ndevice = "t7"\npoint = "AIN{n}"
    calibration = {{ type = "bridge", gauge_factor = 2, excitation = "5 V", gain = 1000 }}\n"""
    for n in (1, 2)
)


class WithRing(plain.KIND):
    class Settings(RigSettings):
        rings: dict[str, dict]

    def calibration_groups(self):
        return [CalibrationGroup("rings.inner", "pressure_per_strain", ["g1", "g2"], PRESSURE)]


@pytest.mark.parametrize("operator", [GAUGES], indirect=True, ids=["gauges"])
def test_a_ring_is_fitted_on_the_mean_of_its_gauges_whatever_their_zeros(operator, monkeypatch):
    monkeypatch.setattr(plain, "KIND", WithRing)
    with operator.path.open("a") as file:
        file.write('[rings.inner]\nradius = "250 mm"  # keep\n')
    steps = [({"g1": 3e-4 + 0.4e-6 * p, "g2": 0.6e-6 * p}, f"{p} kPa") for p in (0, 400, 800)]
    assert operator.calibrate([*steps, "", "", "yes"], "rings.inner").status == 0
    ring = load_rig(operator.path).settings.rings["inner"]
    number, unit = ring["pressure_per_strain"].split()
    assert (float(number), unit) == (pytest.approx(2, rel=1e-3), "kPa/µε")
    assert set(ring) == {"radius", "pressure_per_strain", "date", "due"}


def test_a_leap_day_comes_due_in_february():
    assert a_year_after(datetime.date(2028, 2, 29)) == datetime.date(2029, 2, 28)
