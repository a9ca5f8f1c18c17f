import pickle
import shutil

import pytest

from daq.errors import InputError
from rig.config.rig import parse_rig, shipped_procedures, template
from rig.runtime.start_form import apply_start_form
from tests.support.rigs import SHORT, bench

KEY = "programme.procedure"


@pytest.mark.parametrize("kind", ["pile", "nail"])
def test_a_form_names_only_procedure_files_under_the_rigs_folder(tmp_path, kind):
    folder, outside = tmp_path / "rig", tmp_path / "private.toml"
    (folder / "ours").mkdir(parents=True)
    shipped = shipped_procedures(kind)[0]
    for path in (outside, folder / "ours" / "own.toml"):
        shutil.copy(shipped, path)
    (folder / "link.toml").symlink_to(outside)
    rig = parse_rig(template(kind), "rig.toml", folder)
    for name in ("ours/own.toml", shipped.stem):
        assert apply_start_form(rig, {KEY: name}).written(KEY) == name
    quoted = r'"\u002e\u002e/private.toml"'
    for name in (str(outside), "../private.toml", "ours/../../private.toml", quoted, "link.toml"):
        with pytest.raises(InputError, match="under the rig's folder"):
            apply_start_form(rig, {KEY: name})
    own_choice = rig.changed([f"{KEY}={outside}"])
    assert apply_start_form(own_choice, {KEY: str(outside)}) is own_choice


@pytest.mark.parametrize("kind", SHORT)
def test_a_rig_and_its_analysis_can_be_sent_to_a_worker(kind):
    test = bench(kind, *SHORT[kind]).run(30)
    pipeline = test.rig.kind.pipeline(test.rig.kind.live_columns())
    pipeline.feed(test.block(), test.events)
    rig, analysis = pickle.loads(pickle.dumps((test.rig, pipeline.analysis)))
    sent = pickle.loads(pickle.dumps(analysis.findings()))
    assert repr(sent.values) == repr(pipeline.findings().values)
    assert rig.settings.name == test.rig.settings.name
