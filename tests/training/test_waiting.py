import os

import pytest

from prosody.training import waiting


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
@pytest.mark.parametrize(
    ("running", "given", "spins"),
    [(1, {}, True), (10_000, {}, False), (1, {"OMP_WAIT_POLICY": "PASSIVE"}, False)],
)
def test_threads_spin_only_on_free_cores_and_unless_told(monkeypatch, running, given, spins):
    monkeypatch.setattr(os, "environ", dict(given))
    monkeypatch.setattr(waiting, "_running", lambda: running)
    waiting.choose_wait_policy()
    assert (os.environ["OMP_WAIT_POLICY"], "GOMP_SPINCOUNT" in os.environ) == ("PASSIVE", spins)
