import dataclasses
import pickle

import numpy as np
import pytest
import torch

from prosody.corpus.store import PreparedCorpus
from prosody.data.batch import collate, make_example
from prosody.data.datamodule import ProsodyData
from prosody.data.examples import Examples, LengthBatches
from prosody.errors import ProsodyError
from tests.invented import trained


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


def test_batches_take_a_few_fixed_shapes_and_padding_changes_no_loss(recordings):
    data = ProsodyData(recordings, ["high", "low"], batch_size=4, shapes=3)
    batches = list(data.train_dataloader())
    shapes = {(*b.seconds.shape[:2], b.natural.pitch_st.shape[1]) for b in batches}
    assert 1 < len(shapes) <= 3
    assert shapes <= {(4, *size) for size in data.shapes.sizes}
    assert len({id for batch in batches for id in batch.ids}) == len(data.training_indices)

    model, short = trained("combined").model, np.argsort(data.examples.frame_counts)[:2]
    examples = [data.examples[index] for index in short]
    padded, plain = data.shapes.collate(examples), collate(examples)
    assert padded.natural.pitch_st.shape[1] > plain.natural.pitch_st.shape[1]
    torch.testing.assert_close(model.losses(padded), model.losses(plain), rtol=1e-3, atol=1e-4)
