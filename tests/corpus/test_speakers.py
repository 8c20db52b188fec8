import numpy as np
import pytest

from prosody.corpus.prepare import prepare
from prosody.corpus.speakers import lower_group
from prosody.corpus.synthetic import generate
from prosody.errors import ProsodyWarning


@pytest.mark.parametrize("count", [4, 10, 50, 1000])
def test_a_lively_voice_is_one_group_and_a_second_voice_another(count):
    random = np.random.default_rng(count)
    assert not any(lower_group(np.sort(random.normal(0, 1.5, count))) for _ in range(100))
    two = np.append(random.normal(0, 1, count), random.normal(10, 1, count // 2))
    assert lower_group(np.sort(two)) == count


def test_two_voices_under_one_name_are_warned_of_each_time(tmp_path):
    generate(tmp_path / "corpus", 6, 0)
    for _ in range(2):
        with pytest.warns(ProsodyWarning, match="'corpus' may be two people: 3 recordings"):
            prepare(tmp_path / "corpus", tmp_path / "out", speaker_from="one", jobs=1)
