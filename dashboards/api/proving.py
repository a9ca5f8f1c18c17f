"""Routes for the rig's proof checks. A check moves the rig, so the caller must hold control."""

from anyio import to_thread
from fastapi import APIRouter, Depends
from pydantic import BaseModel

from daq.messages import Amount, Display
from dashboards.api.commands import claim_control
from dashboards.api.context import Caller, ContextParam, DisplayParam, LiveRig, operator, viewer
from rig.runtime.proving.prover import CHECKS, CheckName, Prover

router = APIRouter(prefix="/proof", include_in_schema=False)


class ProofCheck(BaseModel):
    name: CheckName
    label: str
    passed: bool | None  # None until it has been tried
    left_out: bool  # the rig lacks the feature that it tests
    seen: list[str]


class ProofResponse(BaseModel):
    most: str | None  # the load that a check may put on; None if there is nothing to prove
    checks: list[ProofCheck]
    running: CheckName | None
    prompt: str | None
    unmoved: list[str]  # the channels that are left to check by hand
    by_hand: str  # how to do that


@router.get("", dependencies=[Depends(viewer)])
async def proof(service: LiveRig, shown: DisplayParam) -> ProofResponse:
    return _present(service.prover, shown)


@router.post("/checks/{name}")
async def begin(
    name: CheckName, service: LiveRig, context: ContextParam, caller: Caller, shown: DisplayParam
) -> ProofResponse:
    claim_control(context.control, caller)
    await to_thread.run_sync(service.prove, name, caller.name, limiter=context.command_threads)
    return _present(service.prover, shown)


@router.post("/watch")
async def watch(
    service: LiveRig, context: ContextParam, caller: Caller, shown: DisplayParam
) -> ProofResponse:
    """A keep-alive: the check continues only while its own page keeps calling this."""
    if context.control.held_by(caller.client):
        service.prover.watch()
    return _present(service.prover, shown)


@router.post("/stop", dependencies=[Depends(operator)])
async def stop(service: LiveRig, shown: DisplayParam) -> ProofResponse:
    service.prover.stop()
    return _present(service.prover, shown)


def _present(prover: Prover, shown: Display) -> ProofResponse:
    running, prompt, loading = prover.running, prover.prompt, prover.loading
    outcomes = prover.outcomes
    return ProofResponse(
        most=loading and shown.say(Amount(loading.harmless, loading.quantity)),
        checks=[
            ProofCheck(
                name=name,
                label=shown.say(label),
                passed=outcomes[name].passed if name in outcomes else None,
                left_out=name in outcomes and not outcomes[name].tried,
                seen=[shown.say(line) for line in outcomes[name].seen] if name in outcomes else [],
            )
            for name, label in CHECKS.items()
        ],
        running=running,
        prompt=prompt and shown.say(prompt),
        unmoved=[name for outcome in outcomes.values() for name in outcome.unmoved],
        by_hand=shown.say((loading and loading.by_hand) or ""),
    )
