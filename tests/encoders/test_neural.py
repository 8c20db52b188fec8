"""The neural encoder, against PyTorch's own bidirectional LSTM."""

import pytest
import torch
from torch.nn.utils.rnn import pack_padded_sequence, pad_packed_sequence
from torch.overrides import TorchFunctionMode
from torch.testing import assert_close

from prosody.encoders import Context, NeuralEncoder
from prosody.models.losses import hide_some
from prosody.nn.gaussians import project_together
from tests.invented import batch_of, recordings


@pytest.fixture
def context():
    torch.manual_seed(0)
    return Context.of(batch_of(recordings(5)).sentences)


def test_a_recurrence_equals_a_packed_bidirectional_lstm(context):
    ours, theirs = NeuralEncoder(2, width=8).recurrences[0], torch.nn.LSTM(8, 4, bidirectional=True)
    backward = {f"{name}_reverse": x for name, x in ours.backward.state_dict().items()}
    theirs.load_state_dict(ours.onward.state_dict() | backward)
    hidden, lengths = torch.randn(*context.mask.shape, 8), context.sentences.lengths
    packed = pack_padded_sequence(hidden, lengths, batch_first=True, enforce_sorted=False)
    expected = pad_packed_sequence(theirs(packed)[0], batch_first=True)[0]
    mirrored = (lengths[:, None] - 1 - torch.arange(hidden.shape[1])).clamp(min=0)[..., None]
    assert_close(ours(hidden, mirrored) * context.mask[..., None], expected)


def test_heads_of_any_sizes_read_together_what_each_does_alone(context):
    encoder = NeuralEncoder(2, width=8).eval()
    heads = [encoder.head(2, 3, ()), encoder.head(1, 1, ()), encoder.head(1, 4, ())]
    for head in heads:
        torch.nn.init.normal_(head.linear.weight, std=20)
        torch.nn.init.normal_(head.linear.bias)
    code = encoder(context)
    assert_close(project_together(heads, code), [head(code, context) for head in heads])


def test_the_lstm_is_in_training_mode_for_gradients_and_out_of_autocast(context):
    """cuDNN refuses a backward pass otherwise, and would compute in float16."""
    calls = []

    class Watching(TorchFunctionMode):
        def __torch_function__(self, function, types, args=(), kwargs=None):
            if function is torch.lstm:
                calls.append((args[6], args[0].dtype, torch.is_autocast_enabled("cpu")))
            return function(*args, **(kwargs or {}))

    with torch.autocast("cpu", torch.bfloat16), Watching():
        NeuralEncoder(2, width=8).eval()(context)
    assert calls == [(True, torch.float32, False)] * 4


def test_training_hides_the_writing_with_and_without_the_word_starts(context):
    sentences = context.sentences
    many = sentences._replace(symbols=sentences.symbols[:1, :4].expand(5000, -1, -1))
    hidden = hide_some(many, context.inventory)
    unwritten, unparted = ~hidden.column("character").any(1), hidden.column("word_start").all(1)
    assert min((unwritten & ~unparted).sum(), (unwritten & unparted).sum()) > 80
