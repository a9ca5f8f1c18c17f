"""A fingerprint of a run's raw rows that does not depend on where blocks were cut."""

import hashlib


class Checksum:
    def __init__(self) -> None:
        self._parts = [hashlib.sha256() for _ in ("times", "flags", "values")]

    def add(self, encoded_block: tuple[bytes, bytes, bytes]) -> None:
        for part, data in zip(self._parts, encoded_block, strict=True):
            part.update(data)

    def copy(self) -> "Checksum":
        twin = Checksum()
        twin._parts = [part.copy() for part in self._parts]
        return twin

    def hexdigest(self) -> str:
        return hashlib.sha256(b"".join(part.digest() for part in self._parts)).hexdigest()
