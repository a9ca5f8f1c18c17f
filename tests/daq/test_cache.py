import os
from types import SimpleNamespace

import pytest

from daq import cache


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GEORIG_CACHE", str(tmp_path))
    return tmp_path


def write_large(key, size):
    cache.write_large(key, size, lambda file: file.write(bytes(size)))


def test_what_was_changed_in_the_cache_is_not_believed(folder):
    cache.write("a", b"12 mm")
    assert (cache.read("a"), cache.read("b")) == (b"12 mm", None)
    (file,) = folder.iterdir()
    file.write_bytes(file.read_bytes().replace(b"12 mm", b"13 mm"))
    assert cache.read("a") is None


def test_the_longest_unused_goes_first_and_others_files_stay(folder, monkeypatch):
    monkeypatch.setattr(cache, "MAX_BYTES", 25_000)
    monkeypatch.setattr(cache, "MIN_FREE_BYTES", 0)
    (folder / "thesis.kept").write_bytes(bytes(30_000))
    for key in "ab":
        write_large(key, 10_000)
    for file in folder.iterdir():
        os.utime(file, (1000, 1000))
    cache.open_large("a").close()
    write_large("c", 10_000)
    write_large("too large", 26_000)
    assert sorted(file.stat().st_size for file in folder.iterdir()) == [10_000, 10_000, 30_000]
    cache.open_large("a").close()
    with pytest.raises(FileNotFoundError):
        cache.open_large("b")


def test_the_disk_is_left_to_the_recording(folder, monkeypatch):
    room = SimpleNamespace(free=cache.MIN_FREE_BYTES + 9_999)
    monkeypatch.setattr("shutil.disk_usage", lambda _: room)
    write_large("a", 10_000)
    assert not list(folder.iterdir())


def test_a_cache_that_cannot_be_written_is_no_error(folder, monkeypatch):
    (folder / "file").touch()
    monkeypatch.setenv("GEORIG_CACHE", str(folder / "file" / "cache"))
    cache.write("a", b"1")
    cache.trim()
    assert cache.read("a") is None
