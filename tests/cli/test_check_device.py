import pytest

from prosody.cli import main
from prosody.devices import tables
from prosody.ops.kernels.cpu import damped
from prosody.ops.trials import TRIALS

CHECK = ["check-device", "--device", "cpu", "--rounds", "0"]


@pytest.fixture(autouse=True)
def _no_interpreter(monkeypatch):
    monkeypatch.setenv("TRITON_INTERPRET", "0")


def test_every_kernel_gets_a_row(capsys):
    assert main(CHECK) == 0
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert {row[1] for row in rows if row[-2:] == ["ok", "|"]} == set(TRIALS)


def test_a_wrong_kernel_fails_the_command_and_the_others_are_still_checked(capsys, monkeypatch):
    from prosody.ops import kernels

    def wrong(target, alpha, lengths, contour, period):
        damped.forward(target, alpha, lengths, contour, 2 * period)

    load = kernels._load
    monkeypatch.setattr(kernels, "_load", lambda n: wrong if n == "cpu.damped.forward" else load(n))
    assert main(CHECK) == 1
    verdicts = {
        line.split()[1]: line.split()[-2] for line in capsys.readouterr().out.splitlines() if line
    }
    assert (verdicts["target_filter"], verdicts["generate"]) == ("FAILED", "ok")


def test_a_missing_device_is_named(capsys):
    assert main(["check-device", "--device", "cuda:99"]) == 1
    assert "no device 'cuda:99'" in capsys.readouterr().err


@pytest.mark.slow
def test_the_timings_have_a_figure_for_each_race_and_step():
    small = ["model=frames", "data.batch_size=2", "timing.networks=1"]
    lines = [*tables.peers(tables.CPU, 1), *tables.steps(tables.CPU, 1, small)]
    rows = [line.split(" | ") for line in lines if "---" not in line]
    assert len(rows) == 8
    assert all(float(row[1]) > 0 for row in rows)
    assert not any(tables.FAILED in line for line in lines)
