"""Remarks on results for which a model is beyond its range. They need no action, so never warn."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from daq.messages import Text, joined
from rig.core.findings import Value

_REGIME = {Text("Regime")}
_FIELD = {Text("Diameter in the field"), Text("Predicted diameter in the field")}
_CYLINDER = {Text("Expansion"), Text("Predicted expansion")}


@dataclass(frozen=True)
class ModelLimits:
    """The remarks, grouped by the result that each qualifies."""

    regime: Sequence[Text]
    field: Sequence[Text]
    cylinder: Sequence[Text]

    @property
    def all(self) -> list[Text]:
        return [*self.regime, *self.field, *self.cylinder]

    def beside(self, values: Iterable[Value]) -> list[Value]:
        """The values, with each sentence added to the remark of its figure."""
        return [self._qualified(value) for value in values]

    def _qualified(self, value: Value) -> Value:
        by_figure = (_REGIME, self.regime), (_FIELD, self.field), (_CYLINDER, self.cylinder)
        for labels, sentences in by_figure:
            if sentences and value.label in labels:
                note = joined(sentences, " ")
                return replace(
                    value, remark=joined([value.remark, note], ". ") if value.remark else note
                )
        return value
