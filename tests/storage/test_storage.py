"""The cache may lose time, but never gives a wrong number or a crash."""

import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from zlib import crc32

import numpy as np
import pytest

from cobaya_strings.storage.arrays import read_arrays, release, write_arrays
from cobaya_strings.storage.cache import Entry, remove_abandoned

VALUES = {"odd": np.arange(3, dtype=np.float32), "big": np.arange(1e5).reshape(10, -1).T, "one": np.array(7)}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("COBAYA_STRINGS_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return tmp_path / "cache"


def entry(builds, key=1):
    return Entry("test", {"key": key}, lambda: builds.append(key) or VALUES)


def right(arrays):
    return arrays.keys() == VALUES.keys() and all(np.array_equal(arrays[n], VALUES[n]) for n in VALUES)


def test_arrays_come_back_mapped_with_their_description(tmp_path):
    write_arrays(tmp_path / "a.npy", VALUES, {"made": "here"})
    arrays, description = read_arrays(tmp_path / "a.npy")
    assert right(arrays) and description == {"made": "here"} and not arrays["big"].flags.writeable


def test_an_entry_is_built_once():
    builds = []
    assert right(entry(builds).get()) and right(entry(builds).get()) and builds == [1]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:40],
        lambda data: data[:-1],
        lambda data: data[:5000] + b"\xff" + data[5001:],
        lambda data: data.replace(b"<f8", b"<i8"),
        lambda data: data.replace(b"(10000, 10)", b"(10, 10000)"),
        lambda data: data.replace(b"'big'", b"'bag'"),
    ],
    ids=["empty", "header", "truncated", "flipped", "type", "shape", "name"],
)
def test_a_damaged_entry_is_built_again(folder, damage):
    builds = []
    entry(builds).get()
    path = folder / entry(builds).file_name
    data = damage(path.read_bytes())
    path.unlink()
    path.write_bytes(data)
    assert right(entry(builds).get()) and builds == [1, 1]


def test_a_file_made_for_another_key_is_not_used(folder):
    builds = []
    entry(builds).get()
    (folder / entry(builds).file_name).rename(folder / entry(builds, 2).file_name)
    entry(builds, 2).get()
    assert builds == [1, 2]


def test_a_cache_that_cannot_be_written_falls_back(folder):
    folder.write_text("a file in the folder's place")
    builds = []
    assert right(entry(builds).get()) and right(entry(builds).get()) and builds == [1]


def failing(monkeypatch, failures):
    """An entry whose file stops halfway once for each error in `failures`."""

    def checksum(data, value=0):
        if failures:
            raise failures.pop()
        return crc32(data, value)

    monkeypatch.setattr("zlib.crc32", checksum)
    return entry([])


@pytest.mark.parametrize("full_folders", [0, 1, 2])
def test_the_arrays_are_returned_even_if_the_disks_fill_up(tmp_path, monkeypatch, full_folders):
    assert right(failing(monkeypatch, [OSError(28, "No space left on device")] * full_folders).get())
    assert len(list(tmp_path.rglob("*.npy"))) == (full_folders < 2)


def test_an_interrupted_write_leaves_nothing(folder, monkeypatch):
    with pytest.raises(KeyboardInterrupt):
        failing(monkeypatch, [KeyboardInterrupt()]).get()
    assert not list(folder.iterdir())


def test_only_old_scratch_files_are_removed(folder):
    folder.mkdir()
    old, new, other = (folder / name for name in (f".{'a' * 32}.npy", f".{'b' * 32}.npy", ".mine.npy"))
    for path in old, new, other:
        path.touch()
    for path in old, other:
        os.utime(path, (0, 0))
    remove_abandoned()
    assert set(folder.iterdir()) == {new, other}


def test_only_the_newest_entries_are_kept(folder):
    for key in range(4):
        entry([], key).get()
    (folder / "test-notes.npy").write_text("not an entry")
    entry([]).keep_newest(2)
    assert len(list(folder.iterdir())) == 3


def _write_and_read(_):
    for _ in range(30):
        entry([]).store(VALUES)
        if not right(entry([]).load()):
            return False
    return True


def test_two_writers_can_write_at_once(folder):
    with ThreadPoolExecutor(2) as pool:
        assert all(pool.map(_write_and_read, range(2)))
    assert len(list(folder.iterdir())) == 1


def test_releasing_memory_loses_no_value(tmp_path):
    write_arrays(tmp_path / "a.npy", VALUES, {})
    for arrays in read_arrays(tmp_path / "a.npy")[0], {name: a.copy() for name, a in VALUES.items()}:
        release(arrays["odd"])
        assert all(np.array_equal(arrays[name], VALUES[name]) for name in VALUES)
