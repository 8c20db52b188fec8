import itertools

import pytest
import torch
from torch.testing import assert_close

from prosody import ops


def enumerate_paths(emissions, transitions):
    size, count = emissions.shape
    paths = torch.tensor(list(itertools.product(range(count), repeat=size)))
    scores = emissions[torch.arange(size), paths].sum(1)
    return paths, (scores + transitions[paths[:, :-1], paths[:, 1:]].sum(1)).log_softmax(0)


@pytest.mark.parametrize(("size", "count"), [(1, 3), (2, 1), (7, 2), (5, 4), (3, 9)])
@pytest.mark.parametrize("scale", [1, 100, 3000])
def test_equals_enumeration(size, count, scale, either_path):
    emissions = (scale * torch.randn(1, size, count).double()).requires_grad_()
    transitions = (scale * torch.randn(count, count).double()).requires_grad_()
    labels = torch.randint(count, (1, size))
    labels[:, 1::3] = -1
    paths, log_probability = enumerate_paths(emissions[0], transitions)

    expected = log_probability[((paths == labels) | (labels < 0)).all(1)].logsumexp(0)
    found = ops.crf_log_likelihood(emissions, transitions, labels)[0]
    assert_close(found, expected)
    leaves = emissions, transitions
    assert_close(*(torch.autograd.grad(x, leaves, retain_graph=True) for x in (found, expected)))
    chosen = torch.nn.functional.one_hot(paths, count)
    marginals = (log_probability.exp()[:, None, None] * chosen).sum(0)
    assert_close(ops.crf_marginals(emissions, transitions)[0], marginals)
    assert_close(ops.crf_decode(emissions, transitions)[0], paths[log_probability.argmax()])


def test_equals_pytorch_crf(either_path):
    peer = pytest.importorskip("torchcrf").CRF(5, batch_first=True)
    ours = ops.CRF(5)
    peer.start_transitions.data.zero_()
    peer.end_transitions.data.zero_()
    ours.transitions.data = peer.transitions.data.normal_()
    emissions, labels = torch.randn(4, 40, 5), torch.randint(5, (4, 40))
    lengths = torch.tensor([40, 1, 17, 32])
    mask = torch.arange(40) < lengths[:, None]
    assert_close(ours(emissions, labels, lengths), peer(emissions, labels, mask, "none"))
    paths = [
        path[keep].tolist()
        for path, keep in zip(ours.decode(emissions, lengths), mask, strict=True)
    ]
    assert paths == peer.decode(emissions, mask)


def test_minus_infinity_forbids_a_move(either_path):
    emissions = torch.randn(1, 6, 3).double().requires_grad_()
    transitions = torch.randn(3, 3).double().masked_fill(torch.ones(3, 3).tril(-1) > 0, -torch.inf)
    paths, log_probability = enumerate_paths(emissions[0], transitions)
    labels = torch.tensor([[0, 0, 1, 1, 2, 2]])
    found = ops.crf_log_likelihood(emissions, transitions, labels)
    assert_close(found, log_probability[(paths == labels).all(1)])
    assert torch.autograd.grad(found, emissions)[0].isfinite().all()
    assert ops.crf_log_likelihood(emissions, transitions, labels.flip(1)) < -1e29
    assert_close(ops.crf_decode(emissions, transitions)[0], paths[log_probability.argmax()])


def test_tied_paths_are_not_mixed(either_path):
    path = ops.crf_decode(torch.zeros(1, 9, 2), 1 - torch.eye(2))
    assert path.diff().abs().eq(1).all()


def test_a_long_chain_without_transitions_is_a_softmax(either_path):
    emissions, labels = 5 * torch.randn(1, 100_000, 2) + 50, torch.randint(2, (1, 100_000))
    expected = emissions.double().log_softmax(2).gather(2, labels[..., None]).sum().float()
    assert_close(ops.crf_log_likelihood(emissions, torch.zeros(2, 2), labels)[0], expected)
    assert_close(ops.crf_marginals(emissions, torch.zeros(2, 2)), emissions.softmax(2))


def test_a_nan_score_shows_in_its_own_row_only(either_path):
    emissions, labels = torch.randn(2, 5, 3), torch.zeros(2, 5, dtype=torch.long)
    emissions[0, 2, 1] = torch.nan
    found = ops.crf_log_likelihood(emissions, torch.zeros(3, 3), labels)
    assert found.isnan().tolist() == [True, False]


def test_a_label_beyond_the_scores_is_refused():
    with pytest.raises(ValueError, match="labels must be below"):
        ops.crf_log_likelihood(torch.zeros(1, 2, 3), torch.zeros(3, 3), torch.tensor([[0, 3]]))
