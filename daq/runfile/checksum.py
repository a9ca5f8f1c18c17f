"""A fingerprint of a run's raw rows that does not depend on where blocks were cut."""

import hashlib

Encoded = tuple[bytes, bytes, bytes]  # a block's times, flags and values


class Checksum:
    def __init__(self) -> None:
        self._parts = [hashlib.sha256() for _ in ("times", "flags", "values")]

    def add(self, block: Encoded) -> None:
        for part, data in zip(self._parts, block, strict=True):
            part.update(data)

    def copy(self) -> "Checksum":
        twin = Checksum()
        twin._parts = [part.copy() for part in self._parts]
        return twin

    def hexdigest(self) -> str:
        return hashlib.sha256(b"".join(part.digest() for part in self._parts)).hexdigest()
