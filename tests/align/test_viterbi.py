import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.align.states import STATE_COUNT, Chain, spell
from prosody.align.viterbi import best_path
from prosody.languages import read


def total(scores, chain, path):
    """The score of a path, written from the definition of a chain."""
    visited = sorted(set(path))
    if np.diff([-1, *visited, len(chain.states)]).max() > 2:
        return -np.inf
    left_out = np.setdiff1d(np.arange(len(chain.states)), visited)
    emitted = scores[np.arange(len(path)), chain.states[list(path)]].sum()
    return emitted - chain.entry_costs[visited].sum() - chain.skip_costs[left_out].sum()


@given(seed=st.integers(0, 10_000), frames=st.integers(1, 6), size=st.integers(2, 5))
def test_no_path_is_better(seed, frames, size):
    random = np.random.default_rng(seed)
    scores = random.normal(size=(frames, 3)).astype(np.float32)
    skip_costs = np.where(random.random(size) < 0.5, random.random(size), np.inf)
    chain = Chain(random.integers(3, size=size), np.arange(size), random.random(size), skip_costs)
    every = itertools.combinations_with_replacement(range(size), frames)
    best = max(total(scores, chain, path) for path in every)
    found = best_path(scores, chain)
    assert best == pytest.approx(
        -np.inf if found is None else total(scores, chain, found), abs=1e-4
    )


def test_a_narrow_band_finds_the_exact_path():
    random = np.random.default_rng(0)
    chain = spell(read("春天来了我们一起去河边散步" * 10).syllables)
    truth = np.repeat(chain.states, random.integers(1, 5, len(chain.states)))
    scores = random.normal(size=(len(truth), STATE_COUNT))
    scores[np.arange(len(truth)), truth] += 5
    np.testing.assert_array_equal(best_path(scores, chain, band=64), best_path(scores, chain))


@pytest.mark.parametrize(("frames", "fits"), [(0, False), (6, False), (7, True)])
def test_a_syllable_needs_seven_frames(frames, fits):
    path = best_path(np.zeros((frames, STATE_COUNT)), spell(read("好").syllables))
    assert (path is not None) == fits
