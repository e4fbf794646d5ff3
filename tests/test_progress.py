"""Progress: a bar on a terminal, and a few plain lines in a log."""

import io
from types import SimpleNamespace

import pytest

from cobaya_strings.progress import tracked


@pytest.fixture
def work(monkeypatch):
    """Goes through 128 items in so many seconds of a pretended clock."""
    clock = SimpleNamespace(now=1e9)
    monkeypatch.setattr("tqdm.std.time", lambda: clock.now)

    def run(seconds, label="Solving"):
        done = []
        for item in tracked(iter(range(128)), label, 128):
            done.append(item)
            clock.now += seconds / 128
        assert done == list(range(128))

    return run


def test_long_work_writes_plain_lines_to_a_log(work, capsys):
    work(64)
    times = enumerate(["00:20", "00:40", "01:00"], 1)
    lines = (f"Solving: {40 * n} of 128 after {t}, with 00:{64 - 20 * n:02} to go\n" for n, t in times)
    assert capsys.readouterr() == ("", "".join(lines))


def test_nothing_is_shown_of_short_work_or_without_a_label_or_a_stream(work, capsys, monkeypatch):
    work(16)
    work(4000, label=None)
    monkeypatch.setattr("sys.stderr", None)
    work(4000)
    assert capsys.readouterr() == ("", "")


def test_a_terminal_gets_a_bar(work, monkeypatch):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setattr("sys.stderr", terminal := Terminal())
    work(4000)
    assert "\rSolving:   0%|" in terminal.getvalue() and "after" not in terminal.getvalue()
