"""Stores the results of a rig's commissioning checks, which hold only for the wiring tested."""

import contextlib
import datetime
import hashlib
import json
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel, TypeAdapter, ValidationError

from daq.errors import InputError
from daq.messages import Text
from daq.settings import read_text
from rig.config.rig import Rig
from rig.contract.load_sensing import LoadSensing

FILE_NAME = "proved.json"
_OF_THE_PEAK = 0.15
_METADATA_KEYS = ("label", "date", "due", "serial")


class Proof(BaseModel):
    date: datetime.date
    by: str
    passed: bool
    wiring: str  # a digest


_Proofs = TypeAdapter(dict[str, Proof])


def proof_load_sensing(rig: Rig) -> LoadSensing | None:
    """How to sense the load during a proof. None if georig does not apply it, or cannot read it."""
    loading, jogs = rig.kind.loading(), rig.kind.jogs()
    if not loading or all(jog.relieves for jog in jogs):
        return None
    wired = {name for name, channel in rig.settings.channels.items() if channel.device}
    measures = {name: factor for name, factor in loading.measures.items() if name in wired}
    followers = [name for name in loading.followers if name in wired]
    harmless = loading.harmless
    if any(jog.relieves for jog in jogs):  # the load is not regulated, so it can be kept smaller
        peak = max(step.target for step in rig.kind.procedure(rig.folder).plan())
        harmless = min(harmless, _OF_THE_PEAK * peak)
    proving = replace(loading, measures=measures, followers=followers, harmless=harmless)
    return proving if measures else None


def save_proof(rig: Rig, folder: Path, date: datetime.date, by: str, *, passed: bool) -> None:
    """Records the result of a proof. Raises OSError."""
    proof = Proof(date=date, by=by, passed=passed, wiring=_wiring_digest(rig))
    folder.mkdir(parents=True, exist_ok=True)
    part = folder / f"{FILE_NAME}.new"
    part.write_bytes(_Proofs.dump_json(_load_proofs(folder) | {_rig_key(rig): proof}, indent=2))
    part.replace(folder / FILE_NAME)


def last_proof(rig: Rig, folder: Path) -> Proof | None:
    return _load_proofs(folder).get(_rig_key(rig))


def proof_problem(proof: Proof | None, rig: Rig) -> Text | None:
    if proof is None:
        return Text("No proof of the rig is on record.")
    if not proof.passed:
        return Text("The rig failed its proof on {date}.", date=str(proof.date))
    if proof.wiring != _wiring_digest(rig):
        return Text(
            "Devices, channels or outputs have changed since the proof of {date}.",
            date=str(proof.date),
        )
    return None


def _load_proofs(folder: Path) -> dict[str, Proof]:
    with contextlib.suppress(InputError, ValidationError):
        return _Proofs.validate_json(read_text(folder / FILE_NAME))
    return {}


def _rig_key(rig: Rig) -> str:
    return f"{rig.settings.name} ({rig.settings.kind}{', simulated' * rig.settings.simulated})"


def _wiring_digest(rig: Rig) -> str:
    data = rig.tables()
    tables = [_without_metadata(data.get(name)) for name in ("devices", "channels", "outputs")]
    return hashlib.sha256(json.dumps(tables, sort_keys=True, default=str).encode()).hexdigest()


def _without_metadata(value: object) -> object:
    if not isinstance(value, dict):
        return value
    return {
        key: _without_metadata(item) for key, item in value.items() if key not in _METADATA_KEYS
    }
