"""Processes that share a cache folder share the work, and none waits for a dead one."""

import errno
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from cobaya_strings.storage import claims
from cobaya_strings.storage.cache import Entry, get_all


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("COBAYA_STRINGS_CACHE", str(tmp_path))
    return tmp_path


def entries(built, count=6):
    def build(i):
        built.append(i)
        time.sleep(0.02)
        return {"values": np.full(3, i)}

    return [Entry("shared", {"i": i}, lambda i=i: build(i)) for i in range(count)]


def test_each_entry_is_built_once_and_all_get_all_without_flock_or_links(folder, monkeypatch):
    def refuse(*_, **__):
        raise OSError(errno.ENOSYS, "Function not implemented")

    for name in "fcntl.flock", "fcntl.lockf", "os.link":
        monkeypatch.setattr(name, refuse)
    built = []
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(get_all, [entries(built)] * 3))
    assert sorted(built) == list(range(6))
    assert all([arrays["values"][0] for arrays in result] == list(range(6)) for result in results)
    assert not list(folder.glob(".*"))


def test_the_claim_of_a_killed_process_is_taken_over(folder, monkeypatch):
    monkeypatch.setattr(claims, "_PATIENCE", 0.05)
    (entry,) = entries([], 1)
    (folder / f".{entry.file_name}.claim").touch()
    assert entry.get()["values"].tolist() == [0, 0, 0]
    assert not list(folder.glob(".*"))


def test_a_failure_gives_up_the_claim(folder):
    with pytest.raises(ZeroDivisionError):
        Entry("shared", {}, lambda: 1 / 0).get()
    assert not list(folder.iterdir())
