import pytest
import torch

from prosody.data.batch import collate_text, encode_syllables
from prosody.encoders import Context
from prosody.languages import read
from prosody.modules.states import place_between_middles, place_in_states
from prosody.nn.grid import Grid
from tests.invented import batch_of, recordings, train, trained


def sentences(text):
    return collate_text([encode_syllables(read(text).syllables)], [0])


def root_of_final(forest, text):
    node = forest.leaves(Context.of(sentences(text)))[0, 0, 1]
    while node >= len(forest.roots.names):
        node = ((forest.question >= 0) & (forest.yes <= node)).nonzero().max()
    return forest.roots.names[node]


@pytest.mark.parametrize(
    ("text", "tree"),
    [("天", "ian1"), ("窗", "nasal final, tone 1"), ("二", "any final, tone 4")],
)
def test_an_unseen_phone_backs_off(text, tree):
    assert root_of_final(trained("vector_pair", "tree").model.heads["pitch"], text) == tree


@torch.no_grad()
def test_an_unseen_phone_still_has_its_tone():
    model = trained("vector_pair", "tree").model
    first, third = (model(sentences(text)).f0_hz for text in ("窗", "闯"))
    assert first[first > 0].mean() > 1.2 * third[third > 0].mean()


def test_one_joint_tree_holds_duration_and_pitch():
    model, batch = train("vector_pair", "tree", 0, joint=True).model, batch_of(recordings(4))
    assert set(model.trees()) == {"heads.duration_and_pitch", "heads.voicing", "heads.energy"}
    assert model.losses(batch)["contour"] < 0.1


def test_frames_find_their_states_and_the_middles():
    grid = Grid(torch.tensor([[[0.0, 0.06, 0.0]]]), torch.tensor([1]))
    lengths = torch.tensor([3.0, 1.0, 5.0, 3.0]).expand(1, 1, 2, 4)
    states = place_in_states(lengths, grid)[0].tolist()
    assert states == pytest.approx([0, 0, 0, 1, 2, 2, 2, 2, 2, 3, 3, 3], abs=1e-4)
    places = place_between_middles(lengths, grid)[0, [0, 1, 2, 3, 6, 10, 11]].tolist()
    assert places == pytest.approx([0, 0, 0.5, 1, 2, 3, 3], abs=1e-4)
