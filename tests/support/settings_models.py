"""Every model that checks a rig file, a case file, a procedure or a specification."""

from daq.schema import walk
from rig.config import discovery
from rig.loadtest.schedule import ProcedureFile
from rig.predicting import cases
from rig.predicting.examples import example, example_paths


def models():
    rigs = [discovery.load(kind, "kind").KIND.Settings for kind in discovery.names("kind")]
    case_models = [cases.case_model(example(name), name)[0] for name in sorted(example_paths())]
    return list(dict.fromkeys([*rigs, *case_models, ProcedureFile]))


def every_setting():
    """Each key's name, such as `GroutSettings: soil.modulus`, with its setting."""
    for model in models():
        for key, setting in walk(model):
            yield f"{model.__name__}: {key}", setting
