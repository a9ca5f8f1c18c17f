"""Proposes the kind of test and what each column means, where the user has not stated it.

A column is chosen without a warning only if its whole heading is understood and no other column
fits. Otherwise there is a warning, or an error that lists the candidates.
"""

import contextlib
import re
from collections.abc import Iterator, Mapping
from functools import cache

import numpy as np

from daq.errors import InputError
from daq.messages import Text, joined
from daq.tables.cells import CellType
from daq.tables.table import SAMPLE_ROWS, DataTable, warning
from rig.config import discovery
from rig.contract.imports import Imports, Meaning
from rig.importing.column_draft import UPLIFT, ColumnDraft, listed, stated_drafts
from rig.importing.column_reader import is_sparse
from rig.importing.derived_columns import derived_columns, is_running_total, moves_as_mean
from rig.importing.gauges import Gauge, place_gauges
from rig.importing.heading_words import MEAN, TOTAL, has, is_excluded, plain_words, unknown_words
from rig.importing.other_tests import check_one_axial_test, is_triaxial
from rig.importing.template import IGNORE, PLAIN, TIME_MEANINGS, ImportOptions, Template
from rig.importing.time_detection import TimeDetector
from rig.importing.units import fits, is_other
from rig.loadtest.imports import JACK_PRESSURE, LOAD, SETTLEMENT, TENSION

_LAST_WORD = re.compile(r"(.*\w)[\s_/.-]+(\S+)")
# These put gauges at different moments or on different piles, so that they cannot be averaged.
_APART = (
    r"\b(?:initial|final|start|end|before|after|(?:un|re)?loading|\d+ (?:min\w*|h|hrs?|hours?)"
    r"|(?:pile|cycle|test) (?:no |[a-z]{1,2} )?\d+)\b|\d+ ?[분分]"
)


@cache
def kind_imports() -> dict[str, Imports]:
    found = {name: discovery.load(name, "imports").IMPORTS for name in discovery.names("imports")}
    return dict.fromkeys(discovery.names("kind"), Imports()) | found


def all_meanings() -> dict[str, Meaning]:
    return {m.name: m for imports in reversed(kind_imports().values()) for m in imports.meanings}


class ColumnMapping:
    """The proposed mapping for one table. It is completed even if `problem` holds an error."""

    def __init__(
        self,
        table: DataTable,
        source: str,
        options: ImportOptions,
        stated: Template,
        gauges: Mapping[str, Gauge],
        timed: bool = True,
    ) -> None:
        self.notes: list[Text] = []
        self.problem: InputError | None = None
        self._has_jack = bool(stated.ram_area or stated.jack_calibration)
        known = [*TIME_MEANINGS, *all_meanings(), UPLIFT, PLAIN, IGNORE, *gauges]
        self.drafts = drafts = stated_drafts(table, options, known)
        for draft in (uplifts := self._meaning(UPLIFT)):
            draft.meaning = SETTLEMENT.name
        times = TimeDetector(table, drafts, self.notes)
        with self._recording_first_error():
            place_gauges(drafts, gauges)
        with self._recording_first_error():
            times.mark_candidates(timed)
        self._ignore_unreadable()
        kind = stated.kind or self._recognised_kind()
        if kind not in kind_imports():
            discovery.load(kind, "kind")  # refuses it by name
        imports = kind_imports()[kind]
        with self._recording_first_error():
            is_load_test = SETTLEMENT.name in [meaning.name for meaning in imports.meanings]
            if is_load_test or not stated.kind:
                self.notes += check_one_axial_test(table, source, drafts, is_load_test)
        for meaning in imports.meanings:
            with self._recording_first_error():
                self._choose(meaning, meaning in imports.required)
        loads = self._meaning(LOAD.name) or self._meaning(JACK_PRESSURE.name)
        for draft in (draft for draft in loads if draft.fill_down is None):
            draft.fill_down = is_sparse(draft.cells)
        if (options.ram_area or options.jack_calibration) and not self._meaning(JACK_PRESSURE.name):
            said = Text(
                "no column is taken as the jack's pressure, so its area or calibration is not "
                "used; name one with --column jack_pressure=NUMBER"
            )
            self.notes.append(warning(said))
        dates = stated.dates
        with self._recording_first_error():
            dates = times.choose(loads[0] if loads else None, dates) if timed else dates
        self._ignore_words()
        direction = self._direction(stated.direction, bool(uplifts)) if kind == "pile" else None
        found = table.layout.model_dump()
        found |= {"kind": kind, "dates": dates, "direction": direction or stated.direction}
        self.template = stated.model_copy(
            update=found | {"column": [d.as_column() for d in drafts]}
        )

    @contextlib.contextmanager
    def _recording_first_error(self) -> Iterator[None]:
        try:
            yield
        except InputError as problem:
            self.problem = self.problem or problem

    def _meaning(self, name: str) -> list[ColumnDraft]:
        return [draft for draft in self.drafts if draft.meaning == name]

    def _ignore_unreadable(self) -> None:
        for draft in self._meaning(""):
            # A channel may be dead or idle for longer than the sample, if it is a channel at all.
            types = draft.types
            awaited = not types[CellType.WORD] and (
                types[CellType.CODE] or len(draft.cells) == SAMPLE_ROWS
            )
            if not (draft.value_count or (awaited and draft.unit)):
                draft.meaning = IGNORE

    def _ignore_words(self) -> None:
        for draft in self._meaning(""):
            if draft.holds_timestamps or draft.value_count < draft.types[CellType.WORD]:
                draft.meaning = IGNORE

    def _candidates(self, meaning: Meaning) -> list[ColumnDraft]:
        """The undecided columns whose headings name the meaning, and whose units allow it."""
        for nouns, needs_unit in (meaning.nouns, meaning.needs_unit), (meaning.fallback, True):
            found = []
            for draft in self._meaning(""):
                # The last word of "Dial 2 in" is a unit, and that of "Temperature min" is not.
                last = None if draft.unit else _LAST_WORD.fullmatch(draft.heading)
                if last and has(nouns, plain_words(last[1])) and fits(last[2], meaning.quantity):
                    draft.words, draft.unit = plain_words(last[1]), last[2]
                if has(nouns, draft.words) and not is_excluded(meaning, draft.words):
                    # One letter means something only with a unit that fits.
                    is_clear = len(draft.words) > 1 and not needs_unit
                    if fits(draft.unit, meaning.quantity) or (
                        is_clear and not is_other(draft.unit, meaning.quantity)
                    ):
                        found.append(draft)
            if found := [draft for draft in found if not draft.holds_timestamps]:
                break
        if meaning is JACK_PRESSURE and not (found or self._meaning(LOAD.name)):
            # Without a load, any pressure may be the jack's, whatever its transducer is called.
            others = [] if self._candidates(LOAD) else self._meaning("")
            found = [d for d in others if fits(d.unit, meaning.quantity)]
            found = [d for d in found if not is_excluded(meaning, d.words)]
        return found

    def _recognised_kind(self) -> str:
        """The kind that explains the most columns, if it has all that it requires."""
        stated = {draft.meaning for draft in self.drafts} & all_meanings().keys()
        if is_triaxial(self.drafts) and not stated:
            return "plain"
        ranked = []
        for kind, imports in kind_imports().items():
            if not any(m.name in stated or self._candidates(m) for m in imports.required):
                continue
            found = {m.name for m in imports.meanings if m.name in stated or self._candidates(m)}
            by_pressure = self._has_jack and JACK_PRESSURE.name in found
            lacking = [
                m for m in imports.required if m.name not in found | {LOAD.name * by_pressure}
            ]
            rank = len(found & stated), len(found), not lacking, len(imports.required)
            ranked += [(rank, kind, lacking)] * imports.recognised
        if not ranked:
            return "plain"
        _, kind, lacking = max(ranked, key=lambda each: each[0])
        for meaning in lacking:
            said = Text("it is kept as plain channels, since {why}", why=self._not_found(meaning))
            self.notes.append(warning(said) if self._jack_pressure_columns(meaning) else said)
        return "plain" if lacking else kind

    def _jack_pressure_columns(self, meaning: Meaning) -> list[ColumnDraft]:
        """The jack pressure columns that could replace a missing load column."""
        jacks = self._meaning(JACK_PRESSURE.name) or self._candidates(JACK_PRESSURE)
        return jacks if meaning.name == LOAD.name else []

    def _not_found(self, meaning: Meaning) -> Text:
        if jacks := self._jack_pressure_columns(meaning):
            return Text(
                "there is no load, only a pressure in {columns}; give --ram-area, or the jack's "
                "table with --jack-calibration",
                columns=listed(jacks),
            )
        fitting = [draft for draft in self._meaning("") if fits(draft.unit, meaning.quantity)]
        possible = [d for d in self._meaning("") if not is_other(d.unit, meaning.quantity)]
        return Text(
            "no column is recognised as {meaning}; give --column {meaning}=NUMBER for one of "
            "{columns}",
            meaning=meaning.name,
            columns=listed(fitting or possible or self._meaning("") or self.drafts),
        )

    def _choose(self, meaning: Meaning, required: bool) -> None:
        if self._meaning(meaning.name):
            return
        found = self._candidates(meaning)
        rivals = self._competing_columns(meaning, found) if required else []
        if not found:
            if required and not (self._has_jack and self._jack_pressure_columns(meaning)):
                raise InputError(self._not_found(meaning))
            return
        if meaning.is_numbered:  # a column that adds up a gauge's steps is the true reading
            totals = [d for d in rivals if is_running_total(d, found, meaning.quantity)]
            found, rivals = found + totals, [draft for draft in rivals if draft not in totals]
        derived = derived_columns(found, meaning)
        for draft, why in derived.items():
            found.remove(draft)
            said = Text(
                "{column} {why}, so it is not taken as the {meaning}",
                column=draft.name,
                why=why,
                meaning=meaning.name,
            )
            self.notes.append(said)
        unknown = {draft: unknown_words(meaning, draft.words) for draft in found}
        chosen = [draft for draft in found if not unknown[draft]] or found
        rivals = [draft for draft in found if draft not in chosen] + rivals
        needed = required or (meaning is JACK_PRESSURE and not self._meaning(LOAD.name))
        is_unsure = bool(unknown[chosen[0]])
        if meaning.is_numbered:
            _refuse_unlike_gauges(meaning, chosen)
            self._check_means(meaning, [d for d in derived if has(MEAN, d.words)], chosen)
        elif needed and (
            len(chosen) > 1 or (is_unsure and any(has(TOTAL, d.words) for d in rivals))
        ):
            raise _ambiguous(meaning, sorted(chosen + rivals, key=lambda draft: draft.index))
        elif not needed and (len(chosen) > 1 or is_unsure):
            chosen, rivals = [], found
        for draft in chosen:
            draft.meaning = meaning.name
        if meaning is not JACK_PRESSURE or self._has_jack:
            self._warn_if_uncertain(meaning, chosen if is_unsure else [], rivals)

    def _check_means(
        self, meaning: Meaning, means: list[ColumnDraft], gauges: list[ColumnDraft]
    ) -> None:
        """Checks the gauges that were found against the file's own column of means."""
        for mean in means if meaning.name == SETTLEMENT.name else ():
            if not moves_as_mean(mean, gauges, meaning.quantity):
                said = Text(
                    '"{heading}" is not the mean of the dials that are read; to take it, '
                    "give {flag}",
                    heading=mean.heading,
                    flag=f"--column settlement={mean.index + 1}",
                )
                self.notes.append(warning(said))

    def _competing_columns(self, meaning: Meaning, found: list[ColumnDraft]) -> list[ColumnDraft]:
        """The other columns of that quantity that vary, and are not known to be something else."""
        return [
            draft
            for draft in self._meaning("")
            if found and draft not in found and fits(draft.unit, meaning.quantity)
            if not (is_excluded(meaning, draft.words) or has(f"{MEAN}|{TENSION}", draft.words))
            if np.nanmax(draft.numbers, initial=-np.inf) > np.nanmin(draft.numbers, initial=np.inf)
        ]

    def _warn_if_uncertain(
        self, meaning: Meaning, unsure: list[ColumnDraft], rivals: list[ColumnDraft]
    ) -> None:
        if unsure:
            words = dict.fromkeys(f'"{unknown_words(meaning, draft.words)}"' for draft in unsure)
            said = Text(
                "the {meaning} is taken from {columns}, although {words} is not understood; "
                "confirm or change that with --column",
                meaning=meaning.name,
                columns=listed(unsure),
                words=joined(list(words), ", "),
            )
            self.notes.append(warning(said))
        if rivals:
            said = Text(
                "the {meaning} is not taken from {columns}, which could also be meant; confirm or "
                "change that with --column",
                meaning=meaning.name,
                columns=listed(rivals),
            )
            self.notes.append(warning(said))

    def _direction(self, stated: str | None, is_uplift: bool) -> str | None:
        """Tension, if the heading of the load or of every dial says that the pile was pulled."""
        dials = self._meaning(SETTLEMENT.name)
        pulls = dials if is_uplift or all(has(TENSION, dial.words) for dial in dials) else []
        pulls = pulls or [draft for draft in self._meaning(LOAD.name) if has(TENSION, draft.words)]
        if pulls and stated == "compression":
            said = Text(
                '"{heading}" suggests a tension test, but compression is stated',
                heading=pulls[0].heading,
            )
            self.notes.append(warning(said))
        elif pulls and not stated:
            said = Text(
                '"{heading}" makes it a tension test; if it is not, give --direction compression',
                heading=pulls[0].heading,
            )
            self.notes.append(said)
        return stated or ("tension" if pulls else None)


def _ambiguous(meaning: Meaning, candidates: list[ColumnDraft]) -> InputError:
    said = Text(
        "{columns} could each be the {meaning}; name the right one with --column {meaning}=NUMBER",
        columns=listed(candidates),
        meaning=meaning.name,
    )
    adding = Text("or, if they share it, name each in that way, and they are added up")
    return InputError(joined([said, *[adding] * meaning.summed], "; "))


def _refuse_unlike_gauges(meaning: Meaning, gauges: list[ColumnDraft]) -> None:
    if len({tuple(re.findall(_APART, gauge.words)) for gauge in gauges}) > 1:
        said = Text(
            "{columns} are not gauges side by side, so they are not averaged; name the right ones "
            "with --column {meaning}=NUMBER",
            columns=listed(gauges),
            meaning=meaning.name,
        )
        raise InputError(said)
