"""Passes a prediction case to its test kind, for both the command and the page."""

from collections.abc import Callable
from typing import Any, cast

from pydantic import BaseModel

from rig.config import discovery
from rig.core.findings import Findings

Tables = dict[str, Any]


def case_model(data: Tables, source: str) -> tuple[type[BaseModel], Tables]:
    """The settings model for this case, and the tables that the model validates."""
    module = discovery.load(data.get("kind"), "case", source)
    return cast(tuple[type[BaseModel], Tables], module.case_model(data))


def predict(data: Tables, source: str, progress: Callable[[float], None]) -> Findings:
    module = discovery.load(data.get("kind"), "case", source)
    return cast(Findings, module.predict(data, source, progress))
