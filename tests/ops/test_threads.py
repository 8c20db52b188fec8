import multiprocessing
import threading

import pytest
import torch

from prosody import ops
from prosody.ops.kernels.cpu import threads
from tests.ops.cases import NAMES, make_case


@pytest.fixture
def several(monkeypatch):
    """Calling it makes even the smallest work go to three threads."""

    def start():
        monkeypatch.setattr(threads, "_LEAST_NANOSECONDS", 0.01)
        monkeypatch.setattr(torch, "get_num_threads", lambda: 3)

    return start


@pytest.mark.parametrize("name", NAMES)
def test_several_threads_give_what_one_does(name, several):
    def results():
        torch.manual_seed(0)
        case = make_case(name, (9, 1, 2))  # As many rows as the CRF has labels.
        return [case(), *case.with_gradients()]

    alone = results()
    several()
    assert all(map(torch.equal, results(), alone))


def meet():
    """Returns only if two pieces run at the same time."""
    barrier = threading.Barrier(2, timeout=30)
    threads.share_out(lambda first, stop: barrier.wait(), 2, 1e9)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_pieces_run_side_by_side_in_a_forked_process_too(several):
    several()
    meet()
    child = multiprocessing.get_context("fork").Process(target=meet)
    child.start()
    child.join()
    assert child.exitcode == 0


def test_an_error_in_any_piece_reaches_the_caller(several):
    several()
    labels = torch.tensor([[0], [0], [0], [3]])
    with pytest.raises(ValueError, match="labels must be below"):
        ops.crf_log_likelihood(torch.zeros(4, 1, 3), torch.zeros(3, 3), labels)
