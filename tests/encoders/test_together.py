"""Encoders that run as one give what each gives alone through PyTorch's own LSTM."""

import pytest
import torch
from torch.overrides import TorchFunctionMode
from torch.testing import assert_close

from prosody import ops
from prosody.encoders import Context, NeuralEncoder
from prosody.encoders.neural import encode_together, read_together
from prosody.encoders.stacking import Syllables
from prosody.models.base import _hide_some
from tests.invented import batch_of, recordings


@pytest.fixture
def context():
    torch.manual_seed(0)
    return Context.of(batch_of(recordings(5)).sentences)


def encoders(count, **options):
    made = [NeuralEncoder(2, characters=5, **options).eval() for _ in range(count)]
    for encoder in made:
        encoder.characters.row_of.random_(6)
        torch.nn.init.normal_(encoder.characters.vectors.weight)
        torch.nn.init.normal_(encoder.voice_tones.weight)
    return made


@pytest.mark.parametrize("options", [{"width": 8}, {"width": 7}, {"width": 8, "distances": [2]}])
def test_codes_and_gradients_equal_those_of_each_alone(context, options):
    group, mask = encoders(3, **options), context.mask[..., None]
    weights = [p for encoder in group for p in encoder.parameters()]
    together = encode_together(group, context) * mask
    with ops.tensor_path():
        alone = torch.stack([encoder(context) for encoder in group]) * mask
    grad = torch.randn_like(alone)
    assert_close(together, alone)
    found, expected = (torch.autograd.grad(x, weights, grad) for x in (together, alone))
    assert_close(found, expected, atol=1e-4, rtol=1e-4)


def test_heads_of_any_sizes_read_what_each_does_alone(context):
    group = encoders(3, width=8)
    heads = [[group[0].head(2, 3, ()), group[0].head(1, 1, ())], [], [group[2].head(1, 4, ())]]
    for head in (*heads[0], *heads[2]):
        torch.nn.init.normal_(head.linear.weight)
        torch.nn.init.normal_(head.linear.bias)
    codes = encode_together(group, context)
    alone = [head(code, context) for own, code in zip(heads, codes, strict=True) for head in own]
    assert_close(read_together(heads, codes), alone)


def test_dropout_hides_its_share_and_keeps_the_mean(context):
    syllables = Syllables(context, packed=True)
    kept = syllables.kept(torch.empty(20, len(syllables.real), 99), 0.2)
    assert (kept == 0).float().mean().item() == pytest.approx(0.2, abs=0.005)
    assert kept.mean().item() == pytest.approx(1, abs=0.01)


def test_pytorchs_lstm_is_in_training_mode_when_there_are_gradients(context):
    """cuDNN refuses a backward pass otherwise."""
    modes = []

    class Watching(TorchFunctionMode):
        def __torch_function__(self, function, types, args=(), kwargs=None):
            if function is torch.lstm:
                modes.append(args[6])
            return function(*args, **(kwargs or {}))

    with ops.tensor_path(), Watching():
        encoders(1, width=8)[0](context)
    assert modes == [True] * 4


def test_training_hides_the_writing_with_and_without_the_word_starts(context):
    sentences = context.sentences
    many = sentences._replace(symbols=sentences.symbols[:1, :4].expand(5000, -1, -1))
    hidden = _hide_some(many, context.inventory)
    unwritten, unparted = ~hidden.column("character").any(1), hidden.column("word_start").all(1)
    assert min((unwritten & ~unparted).sum(), (unwritten & unparted).sum()) > 80
