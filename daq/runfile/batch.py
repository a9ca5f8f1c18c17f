"""Rows and events on their way into a run file, encoded for one transaction."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from daq.rows import Block, Column, Event
from daq.runfile import format as stored
from daq.runfile.checksum import Checksum

_MOST_ROWS_A_BLOCK = 4096  # limits what one damaged spot can destroy


@dataclass
class Batch:
    """One transaction's data.

    `rows`, `samples` and `checksum` are running totals for the whole run.
    """

    columns: Sequence[Column]
    rows: int = 0
    samples: int = 0
    checksum: Checksum = field(default_factory=Checksum)
    blocks: list[tuple[int, int, int, bytes, bytes, bytes]] = field(default_factory=list)
    events: list[tuple[int, bytes]] = field(default_factory=list)
    size: int = 0  # bytes
    amends: bool = False

    def add_rows(self, rows: Block) -> None:
        for first in range(0, len(rows), _MOST_ROWS_A_BLOCK):
            block = rows[first : first + _MOST_ROWS_A_BLOCK]
            encoded = stored.encode_block(block)
            self.rows += len(block)
            self.samples += block.samples(self.columns)
            self.checksum.add(encoded)
            self.blocks.append((stored.crc(*encoded), self.rows, self.samples, *encoded))
            self.size += sum(map(len, encoded))

    def add_event(self, event: Event) -> None:
        """Adds an event. An END event gets the checksum of the rows so far, unless it has one."""
        if event.kind == stored.END:
            event = replace(event, data={"sha256": self.checksum.hexdigest(), **event.data})
        self.amends |= event.kind == stored.AMENDMENT
        self.events.append(stored.encode_record(event))

    def next_batch(self) -> "Batch":
        return Batch(self.columns, self.rows, self.samples, self.checksum.copy())
