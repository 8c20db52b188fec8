import itertools
from types import SimpleNamespace

import pytest

from prosody import progress


@pytest.mark.parametrize(("seconds_an_item", "lines"), [(1, 10), (0.001, 0)])
def test_a_log_gets_a_few_whole_lines(monkeypatch, capsys, seconds_an_item, lines):
    clock = SimpleNamespace(monotonic=itertools.count(0, seconds_an_item).__next__)
    monkeypatch.setattr(progress, "time", clock)
    assert list(progress.progress(range(5000), "pitch")) == list(range(5000))
    shown = capsys.readouterr().err
    assert (shown.count("\n"), shown.count("\r")) == (lines, 0)
    assert ("pitch: 500 of 5,000 after 08:20" in shown) == bool(lines)
