from dataclasses import replace

import numpy as np
import pytest

from prosody.data.batch import encode_timing, make_example
from prosody.data.examples import Examples, LengthBatches
from prosody.units import FRAME_PERIOD
from tests.invented import SPEAKERS, recordings


def test_examples_come_back_from_disk_unchanged():
    examples = Examples(recordings(8), SPEAKERS)
    for index, recording in enumerate(recordings(8)):
        expected = make_example(recording, SPEAKERS.index(recording.speaker))
        for got, wanted in zip(examples[index], expected, strict=True):
            np.testing.assert_array_equal(got, wanted)


def test_the_split_shares_no_sentence_even_between_speakers():
    once = recordings(30)
    again = [replace(r, speaker=SPEAKERS[r.speaker == "high"]) for r in once]
    texts = np.array([r.text for r in (*once, *again)])
    training, validation = Examples([*once, *again], SPEAKERS).split(0.2)
    assert len(validation) == 12
    assert len(training) == 48
    assert not set(texts[training]) & set(texts[validation])


def test_lengths_come_from_rounded_boundaries():
    bare = recordings(1)[0].syllables[0]
    step = 0.0074  # Rounded by itself, each would be one frame.
    syllables = [
        replace(bare, start=n * step, final_start=n * step, end=(n + 1) * step) for n in range(100)
    ]
    assert encode_timing(syllables).sum() == pytest.approx(148 * FRAME_PERIOD)


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_ranks_share_the_sentences_and_take_equally_many_steps(ranks):
    indices, frames = np.arange(50), np.random.default_rng(0).integers(100, 900, 50)

    def shares(seed):
        return [
            list(LengthBatches(indices, frames, 8, seed=seed, rank=rank, ranks=ranks))
            for rank in range(ranks)
        ]

    assert sorted(i for share in shares(None) for batch in share for i in batch) == list(indices)
    assert {i for share in shares(1) for batch in share for i in batch} == set(indices)
    assert len({len(share) for share in shares(1)}) == 1
