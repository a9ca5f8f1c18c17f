"""Finds the amendments that changed a run's verdict or one of its limits, for page one."""

from collections.abc import Iterator, Sequence
from typing import Any

from daq.errors import InputError
from daq.messages import Text
from rig.core.findings import VERDICTS, Findings
from rig.runs.amendments.model import DETAILS, Amendment, Amendments
from rig.runs.replay import Replay

_MOST_REPLAYED = 8  # amendments, one by one; any before them are taken together


def verdict_changes(replay: Replay, overrides: Sequence[str], final: Findings) -> Iterator[Text]:
    """Describes each change. `final` is the findings with all the amendments applied."""
    chain = [each for each in replay.amendments.in_force if _bears_on_results(each)]
    if not chain or not hasattr(replay.rig.settings, "acceptance"):
        return
    applied, before = 0, None
    for count in sorted({0, *range(max(len(chain) - _MOST_REPLAYED, 0), len(chain) + 1)}):
        after = final if count == len(chain) else _with_only(chain[:count], replay, overrides)
        if after is None:
            continue
        if before is not None:
            yield from _change(chain[applied:count], before, after)
        applied, before = count, after


def _bears_on_results(amendment: Amendment) -> bool:
    return bool(amendment.channel) or not all(k.startswith(DETAILS) for k in amendment.settings)


def _with_only(
    amendments: Sequence[Amendment], replay: Replay, overrides: Sequence[str]
) -> Findings | None:
    """The findings with only these amendments, or None if they make no valid rig file."""
    for changes in (overrides, ()):
        try:
            return Replay(replay.reader.path, changes, Amendments(amendments)).findings()
        except InputError:
            continue
    return None


def _change(amendments: Sequence[Amendment], before: Findings, after: Findings) -> Iterator[Text]:
    which: Text = Text("Correction {number}", number=", ".join(str(a.number) for a in amendments))
    what = amendments[0].what if len(amendments) == 1 else Text("See the list of corrections.")
    was, now = (VERDICTS[f.verdict] if f.verdict else Text("no verdict") for f in (before, after))
    sets_a_limit = any(key.startswith("acceptance") for a in amendments for key in a.settings)
    if before.verdict != after.verdict:
        yield Text(
            "{which}, made after the test, changed the verdict from {was} to {now}. {what}",
            which=which,
            was=was,
            now=now,
            what=what,
        )
    elif sets_a_limit or _limits(before) != _limits(after):
        yield Text(
            "{which}, made after the test, changed a limit or its result; the verdict before it "
            "was also {was}. {what}",
            which=which,
            was=was,
            what=what,
        )


def _limits(findings: Findings) -> list[list[Any]]:
    checks = findings.results.get("acceptance", {}).get("checks", ())
    return [[str(check[key]) for key in ("check", "load_n", "limit", "status")] for check in checks]
