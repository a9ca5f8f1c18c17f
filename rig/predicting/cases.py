"""A case's way to its kind, for the command and the page alike."""

from collections.abc import Callable
from typing import Any, cast

from pydantic import BaseModel

from rig.config import discovery
from rig.core.findings import Findings

Tables = dict[str, Any]


def case_model(data: Tables, source: str) -> tuple[type[BaseModel], Tables]:
    """The model that checks this case, and those of its tables that the model is about."""
    module = discovery.load(data.get("kind"), "case", source)
    return cast(tuple[type[BaseModel], Tables], module.case_model(data))


def predict(data: Tables, source: str, progress: Callable[[float], None]) -> Findings:
    module = discovery.load(data.get("kind"), "case", source)
    return cast(Findings, module.predict(data, source, progress))
