"""A fingerprint of a run's raw rows that does not depend on where blocks were cut."""

import hashlib
import threading

Encoded = tuple[bytes, bytes, bytes]  # a block's times, flags and values
_BYTES_A_TURN = 4_000_000


class Checksum:
    """Hashing costs as much as writing, so large amounts are hashed on another thread."""

    def __init__(self) -> None:
        self._parts = [hashlib.sha256() for _ in ("times", "flags", "values")]
        self._waiting: list[Encoded] = []
        self._waiting_bytes = 0
        self._worker: threading.Thread | None = None

    def add(self, block: Encoded) -> None:
        self._waiting.append(block)
        self._waiting_bytes += sum(map(len, block))
        if self._waiting_bytes >= _BYTES_A_TURN:
            self._worker = threading.Thread(target=self._hash, args=(self._next_turn(),))
            self._worker.start()

    def copy(self) -> "Checksum":
        self._hash(self._next_turn())
        twin = Checksum()
        twin._parts = [part.copy() for part in self._parts]
        return twin

    def hexdigest(self) -> str:
        self._hash(self._next_turn())
        return hashlib.sha256(b"".join(part.digest() for part in self._parts)).hexdigest()

    def _next_turn(self) -> list[Encoded]:
        if self._worker:
            self._worker.join()
        blocks, self._waiting, self._waiting_bytes = self._waiting, [], 0
        return blocks

    def _hash(self, blocks: list[Encoded]) -> None:
        for place, part in enumerate(self._parts):
            part.update(b"".join(block[place] for block in blocks))
