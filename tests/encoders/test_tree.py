import pytest
import torch

from prosody.data.sample import Sample
from prosody.encoders import Context, Observed, TreeEncoder
from tests.invented import SPEAKERS, batches

FEATURES = ("tone", "next_tone", "initial", "place_in_word")


def truth(batch):
    context = Context.of(batch.sentences)
    otherwise = torch.where(context.feature("initial_class") == 3, 2.0, 0.5)
    return torch.where(context.feature("tone") == 4, -3.0, otherwise)


def grown(**options):
    forest = TreeEncoder(2, least_count=5, **options).head(1, 1, FEATURES)
    noise = torch.Generator().manual_seed(0)

    def observe(batch):
        values = truth(batch)[..., None, None]
        return Observed.points(
            values + 0.2 * torch.randn(values.shape, generator=noise), torch.ones(())
        )

    forest.grow(Sample(batches()), observe)
    return forest


def predict(forest, batch):
    context = Context.of(batch.sentences)
    return forest(context.features, context).mean[..., 0, 0]


def test_a_known_tree_is_recovered_and_reads_as_questions():
    forest, batch = grown(), batches()[0]
    lines = forest.describe(SPEAKERS).splitlines()
    assert lines[0] == "slot 1: tone is 4?"
    assert lines[2] == "  no: initial is sonorant?"
    assert len(lines) == 5
    assert (predict(forest, batch) - truth(batch))[batch.sentences.mask].abs().max() < 0.06


@pytest.mark.parametrize(("limit", "nodes"), [({"depth": 1}, 3), ({"least_gain": 1e6}, 1)])
def test_growth_stops_at_its_limits(limit, nodes):
    assert len(grown(**limit).question) == nodes


def test_a_grown_forest_loads_into_a_new_one():
    forest, batch = grown(), batches()[0]
    new = TreeEncoder(2, least_count=5).head(1, 1, FEATURES)
    new.load_state_dict(forest.state_dict())
    assert torch.equal(predict(new, batch), predict(forest, batch))


def test_leaves_get_gradients_only_when_asked():
    batch = batches()[0]
    assert not predict(grown(), batch).requires_grad
    forest = grown(end_to_end=True)
    predict(forest, batch)[batch.sentences.mask].sum().backward()
    assert torch.equal(forest.mean.grad[:, 0] > 0, forest.question < 0)
