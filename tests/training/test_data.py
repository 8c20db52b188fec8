import dataclasses
import pickle

import numpy as np
import pytest

from prosody.corpus.store import PreparedCorpus
from prosody.data.batch import make_example
from prosody.data.examples import Examples, LengthBatches
from prosody.errors import ProsodyError


@pytest.fixture(scope="module")
def recordings(corpus):
    return list(PreparedCorpus(corpus))


def test_examples_come_back_as_they_were_made_also_in_a_spawned_worker(recordings):
    examples = Examples(recordings, ["high", "low"])
    expected = make_example(recordings[-1], 1)
    for source in (examples, pickle.loads(pickle.dumps(examples))):
        for _ in range(300):  # past the point where read pages are given back
            found = source[len(source) - 1]
        np.testing.assert_equal(tuple(found), tuple(expected))


def test_a_measurement_that_is_not_finite_is_named(recordings):
    bad = recordings[3]
    acoustics = dataclasses.replace(bad.acoustics, energy_db=bad.acoustics.energy_db * np.nan)
    with pytest.raises(ProsodyError, match=f"{bad.speaker}/{bad.id}"):
        Examples([dataclasses.replace(bad, acoustics=acoustics)], ["high", "low"])


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_take_equal_steps_through_every_sentence_in_batches_of_like_length(ranks):
    frames = np.random.default_rng(0).integers(200, 2000, 1001)
    shares = [
        list(LengthBatches(np.arange(1001), frames, 16, seed=0, rank=rank, ranks=ranks))
        for rank in range(ranks)
    ]
    batches = [batch for share in shares for batch in share]
    assert len(set(map(len, shares))) == 1
    assert {index for batch in batches for index in batch} == set(range(1001))
    assert sum(len(batch) * frames[batch].max() for batch in batches) < 1.2 * frames.sum()
