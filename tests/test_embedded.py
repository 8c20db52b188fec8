import pytest
import torch
from prosody.embedded import PitchPredictor
from torch.testing import assert_close

from prosody import ops

DURATIONS = torch.tensor([[3, 0, 9, 5, 1], [4, 6, 7, 7, 7]])
LENGTHS = torch.tensor([5, 2])


@pytest.fixture
def predictor():
    torch.manual_seed(0)
    predictor = PitchPredictor(6, hidden_size=8).eval()
    torch.nn.init.normal_(predictor.outputs.weight, std=0.3)
    return predictor


def natural(frames=18):
    return (150 + 100 * torch.rand(2, frames)) * (torch.rand(2, frames) > 0.3)


def test_it_learns_each_phones_pitch_and_voicing():
    torch.manual_seed(0)
    phones, durations = torch.randint(8, (16, 12)), torch.full((16, 12), 10)
    f0_hz = ((140.0 + 20 * phones) * (phones > 0)).repeat_interleave(10, dim=1)
    encoder, layer = torch.nn.Embedding(8, 16), PitchPredictor(16, hidden_size=32)
    optimizer, losses = torch.optim.Adam([*encoder.parameters(), *layer.parameters()], 0.01), []
    for _ in range(80):
        optimizer.zero_grad()
        losses.append(layer(encoder(phones), durations, None, f0_hz).loss)
        losses[-1].backward()
        optimizer.step()
    pitch = layer.eval()(encoder(phones), durations)
    assert losses[-1] < losses[0] / 5
    assert 12 * (pitch.phone_hz / (140 + 20 * phones)).log2()[phones > 0].abs().mean() < 1
    assert ((pitch.voicing > 0.5) == (f0_hz > 0)).float().mean() > 0.95


def test_a_sentence_does_not_depend_on_its_padding(predictor):
    encodings, f0_hz = torch.randn(2, 5, 6), natural(25)
    alone = predictor(encodings[1:, :2], DURATIONS[1:, :2], None, f0_hz[1:, :10])
    encodings[1, 2:], f0_hz[1, 10:] = torch.nan, torch.nan
    padded = predictor(encodings[1:], DURATIONS[1:], LENGTHS[1:], f0_hz[1:])
    batched = predictor(encodings, DURATIONS, LENGTHS)
    assert_close(padded.loss, alone.loss)
    assert batched.loss is None
    for result in (padded, batched):
        assert_close(result.contour_hz[-1, :10], alone.contour_hz[0])
        assert_close(result.phone_hz[-1, :2], alone.phone_hz[0])
        assert not result.contour_hz[-1, 10:].any()
        assert not result.phone_hz[-1, 2:].any()


def test_phone_values_are_means_over_their_frames(predictor):
    f0_hz = natural()
    f0_hz[0, 12:17] = 0
    result = predictor(torch.randn(2, 5, 6), DURATIONS + 0.2, LENGTHS, f0_hz)
    pieces = result.contour_hz[0].split(DURATIONS[0].tolist())
    assert_close(result.phone_hz[0], torch.stack([p.mean().nan_to_num() for p in pieces]))
    heard = f0_hz[0, 3:12]
    assert_close(result.natural_phone_hz[0, 2], heard[heard > 0].mean())
    assert result.natural_phone_hz[0, 3] == result.phone_hz[0, 3]


def test_a_trusted_target_is_approached_through_the_filter():
    predictor = PitchPredictor(1, frame_period=0.01, mean_hz=100)
    outputs = torch.zeros(1, 2, predictor.outputs.out_features)
    outputs[0, 1, 0], outputs[..., 2], outputs[..., 7:11] = 1.5, 50, -50
    outputs[0, 0, 7:11] = 50  # The first phone's frames hold the contour at rest.
    predictor.outputs.register_forward_hook(lambda *_: outputs)
    contour_hz = predictor(torch.zeros(1, 2, 1), torch.tensor([[40, 40]])).contour_hz
    step = torch.tensor([[0.0] * 40 + [6.0] * 40])
    expected = ops.target_filter(step, predictor.filter.alpha, 0.01)
    assert_close(12 * (contour_hz / 100).log2(), expected, atol=0.01, rtol=0)


def test_an_error_of_level_costs_a_tenth_of_one_of_shape(predictor):
    encodings = torch.randn(2, 5, 6)
    contour_hz = predictor(encodings, DURATIONS, LENGTHS).contour_hz.detach()
    exact, level, shape = (
        predictor(encodings, DURATIONS, LENGTHS, contour_hz * 2 ** (error_st / 12)).loss
        for error_st in (0, 0.5, 0.5 * (-1) ** torch.arange(18))
    )
    assert_close(shape - exact, torch.tensor(0.125))
    assert_close(level - exact, torch.tensor(0.0125))


def test_gradients_are_right_and_reach_every_parameter(predictor):
    predictor, f0_hz = predictor.double(), natural()
    encodings = torch.randn(2, 5, 6, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(
        lambda x: predictor(x, DURATIONS, LENGTHS, f0_hz).loss, encodings, fast_mode=True
    )
    predictor(encodings, DURATIONS, LENGTHS, f0_hz).loss.backward()
    assert all(parameter.grad.any() for parameter in predictor.parameters())


@pytest.mark.parametrize("durations", [DURATIONS, 0 * DURATIONS])
def test_silence_gives_a_finite_loss_in_mixed_precision(predictor, durations):
    with torch.autocast("cpu", torch.bfloat16):
        result = predictor(torch.randn(2, 5, 6), durations, LENGTHS, torch.zeros(2, 18))
    result.loss.backward()
    assert result.contour_hz.dtype == torch.float32
    assert all(parameter.grad.isfinite().all() for parameter in predictor.parameters())


def test_durations_that_are_all_zero_give_no_frames(predictor):
    assert predictor(torch.randn(2, 5, 6), 0 * DURATIONS).contour_hz.shape == (2, 0)


@pytest.mark.parametrize(
    ("f0_hz", "told"), [(torch.ones(2, 5), "not for each phone"), (-torch.ones(2, 18), "hertz")]
)
def test_pitch_in_fastspeech_form_is_refused(predictor, f0_hz, told):
    with pytest.raises(ValueError, match=told):
        predictor(torch.randn(2, 5, 6), DURATIONS, LENGTHS, f0_hz)
