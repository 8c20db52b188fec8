"""What holds for a host's variance adaptor, with each head and with all of them."""

import subprocess
import sys
from functools import cache

import numpy as np
import pytest
import torch
from scipy.signal import lfilter, lfilter_zi
from torch.testing import assert_close

from prosody.nn import HEADS, Controls, Grid, LevelsHead, VarianceAdaptor, Voice
from tests.nn.host import HOP, PITCHES, SIZE, Host, batch

every_head = pytest.mark.parametrize("pitch", PITCHES, ids=str)
PHONES, LENGTHS, DURATIONS, F0_HZ, ENERGY = batch(seed=1)


@cache
@torch.enable_grad()
def _trained(pitch):
    host = Host(pitch)
    optimizer = torch.optim.Adam(host.parameters(), 0.01)
    for step in range(80):
        optimizer.zero_grad()
        host(*batch(seed=2 + step % 8)).backward()
        optimizer.step()
    return host.eval()


def trained(pitch="target"):
    return _trained(pitch if isinstance(pitch, str) else tuple(pitch))


def semitones(ratio):
    return 12 * torch.log2(ratio)


def means(adapted):
    """Return the first sentence's mean semitones over each phone, weighted by the voicing."""
    ends = adapted.durations[0].cumsum(0).round().long()[:-1]
    count = adapted.frame_counts[0]
    rows = (x[0, :count].tensor_split(ends) for x in (adapted.contour_hz, adapted.voicing))
    pairs = zip(*rows, strict=True)
    return torch.stack([(semitones(hz) * w).sum() / w.sum() for hz, w in pairs])


@every_head
@torch.no_grad()
def test_it_learns_pitch_timing_voicing_and_energy(pitch):
    host, voiced = trained(pitch), F0_HZ > 0
    adapted = host.adapt(PHONES, LENGTHS, DURATIONS)
    error, spread = semitones(adapted.contour_hz / F0_HZ)[voiced], semitones(F0_HZ[voiced]).std()
    assert error.square().mean().sqrt() < 0.5 * spread
    assert ((adapted.voicing > 0.5) == voiced).float().mean() > 0.97
    assert (adapted.energy - ENERGY).abs().mean() < 1.5
    assert (host.adapt(PHONES, LENGTHS).durations - DURATIONS).abs().mean() < 1


@torch.no_grad()
def test_the_labels_tell_high_phones_from_low_ones():
    labels = trained(list(HEADS)).adapt(PHONES, LENGTHS, DURATIONS).labels
    low, high = ((phone == PHONES) & (DURATIONS > 0) for phone in (1, 5))
    assert labels["target_height_hz"][low].max() < labels["target_height_hz"][high].min()
    assert labels["level"][low].max() < labels["level"][high].min()
    assert labels["mean_state"][low].min() > labels["mean_state"][high].max()
    assert {"shape_state", "break", "target_slope_st_per_s"} < set(labels)
    assert not any(label[DURATIONS == 0].any() for label in labels.values())


@torch.no_grad()
def test_the_targets_give_the_contour_through_scipys_filter():
    host = trained()
    adapted = host.adapt(PHONES[:1], None, DURATIONS[:1])
    frames, lag = (
        DURATIONS[0].numpy(),
        1 / (host.adaptor.head.alpha(torch.tensor([0])).item() * HOP),
    )
    height = np.repeat(semitones(adapted.labels["target_height_hz"][0]).numpy(), frames)
    slope = np.repeat(adapted.labels["target_slope_st_per_s"][0].numpy(), frames)
    target = height + slope * HOP * np.concatenate([np.arange(n) + 0.5 - n / 2 for n in frames])
    taps = [(1 + lag) ** 2, -2 * lag * (1 + lag), lag**2]
    expected = lfilter([1], taps, target, zi=lfilter_zi([1], taps) * target[0])[0]
    np.testing.assert_allclose(semitones(adapted.contour_hz[0]), expected, atol=1e-3)


@every_head
@torch.no_grad()
def test_padding_is_never_read(pitch):
    host, row = trained(pitch), int(LENGTHS.argmin())
    hidden, count = host.encoder(PHONES), LENGTHS[row]
    together = host.adaptor(hidden.where(DURATIONS[..., None] > 0, torch.nan), LENGTHS)
    alone = host.adaptor(hidden[row : row + 1, :count])
    frames = alone.frame_counts[0]
    for name in ("hidden", "contour_hz", "voicing", "energy"):
        found = getattr(together, name)[row]
        assert_close(found[:frames], getattr(alone, name)[0], atol=2e-3, rtol=1e-4)
        assert not found[frames:].any()


@every_head
@torch.no_grad()
def test_each_control_does_what_it_says(pitch):
    def steered(**controls):
        return trained(pitch).adapt(PHONES[:1], None, DURATIONS[:1], **controls)

    plain, place = steered(), int(PHONES[0, 1:].argmax()) + 1
    one = torch.zeros(1, 10).index_fill(1, torch.tensor(place), 1)
    assert_close(steered(shift=12).contour_hz, 2 * plain.contour_hz)
    spread = semitones(plain.contour_hz).std()
    assert_close(semitones(steered(range=1.5).contour_hz).std(), 1.5 * spread)
    assert_close(steered(rate=2).durations, plain.durations / 2)
    stressed = steered(emphasis=one)
    assert means(stressed)[place] > means(plain)[place] + 1
    assert_close(stressed.durations, plain.durations * (1 + 0.25 * one))
    assert stressed.energy.max() > plain.energy.max()
    pinned = steered(pinned_hz=230 * one, pinned_durations=(30 * one).where(one > 0, torch.nan))
    assert means(pinned)[place] == pytest.approx(12 * np.log2(230), abs=0.01)
    assert pinned.durations[0, place] == pytest.approx(30)
    assert not torch.allclose(steered(shift=3).hidden, plain.hidden)


@torch.no_grad()
def test_a_pinned_target_is_reached():
    height = torch.full((1, 10), torch.nan).index_fill(1, torch.tensor(4), 12.0)
    controls = Controls(pinned_height_st=height, pinned_slope_st_per_s=0 * height)
    durations = torch.full((1, 10), 30)
    adapted = trained("frames").adapt(PHONES[:1], None, durations, controls=controls)
    assert adapted.contour_hz[0, 149] == pytest.approx(200, abs=0.5)


@torch.no_grad()
def test_another_voice_moves_the_contour():
    def contour(*voice):
        return trained().adapt(PHONES[:1], voice=Voice.of(*voice)).contour_hz

    assert_close(semitones(contour(300, 4) / 300), 2 * semitones(contour(100, 2) / 100))


@every_head
def test_every_weight_learns_and_so_does_the_host(pitch):
    host = Host(pitch)
    host(*batch()).backward()
    assert [name for name, x in host.named_parameters() if not x.grad.abs().sum() > 0] == []


@every_head
def test_its_gradients_are_true(pitch):
    adaptor = Host(pitch).adaptor.double().eval()
    hidden = torch.randn(2, 3, SIZE, dtype=torch.float64, requires_grad=True)
    durations = torch.tensor([[5.2, 7.1, 4.43], [6.3, 5.4, 0]], dtype=torch.float64)
    shift = torch.tensor([1.0, -2.0], dtype=torch.float64, requires_grad=True)

    def outputs(hidden, durations, shift):
        adapted = adaptor(hidden, torch.tensor([3, 2]), durations, shift=shift)
        return adapted.hidden, adapted.contour_hz / 200, adapted.predicted_durations

    inputs = hidden, durations.requires_grad_(), shift
    assert torch.autograd.gradcheck(outputs, inputs, fast_mode=True, atol=1e-4)


def test_a_spectrogram_loss_alone_teaches_the_durations():
    torch.manual_seed(0)
    adaptor = VarianceAdaptor(6, HOP, hidden_size=16, dropout=0.0)
    torch.nn.init.zeros_(adaptor.embedding[-1].weight)
    torch.nn.init.zeros_(adaptor.embedding[-1].bias)
    hidden = torch.nn.functional.one_hot(PHONES, 6).float()
    mel, counts = Grid.of_frames(DURATIONS, LENGTHS, HOP).upsample(hidden), DURATIONS.sum(1)
    optimizer, errors = torch.optim.Adam(adaptor.duration_predictor.parameters(), 0.003), []
    for _ in range(60):
        adapted = adaptor(hidden, LENGTHS, frame_counts=counts)
        errors.append((adapted.durations - DURATIONS).abs().mean().item())
        optimizer.zero_grad()
        (adapted.hidden - mel).square().mean().backward()
        optimizer.step()
    assert torch.equal(adapted.frame_counts, counts)
    assert errors[-1] < 0.25 * errors[0]


def test_what_is_given_reaches_the_decoder_and_not_the_contour():
    host = trained()
    free, forced = (host.adapt(PHONES, LENGTHS, DURATIONS, *f0) for f0 in ((), (2 * F0_HZ,)))
    assert torch.equal(forced.contour_hz, free.contour_hz)
    assert not torch.allclose(forced.hidden, free.hidden)
    assert torch.equal(forced.frame_counts, DURATIONS.sum(1))
    assert (set(free.losses), host.adapt(PHONES).loss) == ({"durations"}, None)


def test_energy_may_be_given_for_each_phone():
    by_frame, by_phone = (
        trained().adapt(PHONES, LENGTHS, DURATIONS, F0_HZ, x) for x in (ENERGY, 40.0 + 5 * PHONES)
    )
    assert_close(by_phone.hidden, by_frame.hidden)


def test_it_measures_all_the_pitch_that_it_was_shown():
    host, batches = Host(), [batch(seed) for seed in range(3)]
    for scale, (*given, f0_hz, _) in enumerate(batches, 1):
        host(*given, f0_hz * scale)
    heard = torch.cat([semitones(x[3][x[3] > 0] * n / 100) for n, x in enumerate(batches, 1)])
    assert_close(
        torch.cat(host.adaptor.pitch_scale())[:, 0],
        torch.stack([heard.mean(), heard.std(0, False)]),
    )


def test_a_batch_with_no_voiced_frame_has_a_finite_gradient():
    host = Host(list(HEADS))
    host(PHONES, LENGTHS, DURATIONS, 0 * F0_HZ).backward()
    assert all(x.grad.isfinite().all() for x in host.parameters())


@pytest.mark.parametrize(
    ("durations", "f0_hz", "message"),
    [
        (DURATIONS, F0_HZ.clamp(min=1).log(), "log-pitch"),
        (DURATIONS, (F0_HZ - 130) / 20, "standardised pitch"),
        (DURATIONS.log1p(), F0_HZ, "log-durations"),
        (DURATIONS.log1p(), None, "log-durations"),
        (DURATIONS * HOP, None, "or seconds"),
        (DURATIONS, F0_HZ[:, :10], "not for each phone"),
        (None, F0_HZ, "Give `durations`"),
    ],
)
def test_another_stacks_units_are_named(durations, f0_hz, message):
    host = Host()
    with pytest.raises(ValueError, match=message):
        host.adapt(PHONES, LENGTHS, durations, f0_hz)
    assert host.adaptor.pitch_scale.count == 0


def test_a_head_works_alone_on_syllables():
    head, grid = LevelsHead(SIZE, levels=6), Grid.of_frames(DURATIONS, LENGTHS, 0.02)
    pitch = head(
        torch.randn(8, 10, SIZE), grid, F0_HZ, Voice.of(130, 2), Controls(emphasis=PHONES / 9)
    )
    pitch.loss.backward()
    assert head.transitions.grad.any()
    assert pitch.labels["level"].max() <= 6
    assert torch.equal(pitch.contour_hz > 0, grid.mask)


def test_it_imports_nothing_of_text_or_training():
    code = "import sys, prosody.nn; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    ours = {name.split(".")[1] for name in loaded if name.startswith("prosody.")}
    assert not ours & {"languages", "text", "data", "encoders", "models"}
    assert not {"pytorch_lightning", "hydra"} & set(loaded)
