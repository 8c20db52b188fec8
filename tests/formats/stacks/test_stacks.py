import json
from dataclasses import replace

import numpy as np
import pytest
import soundfile
import torch
from hypothesis import given, settings
from hypothesis import strategies as st
from nnmnkwii.io import hts

from prosody.audio.features import RATE, energy_db
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.formats import Options, write
from prosody.formats.stacks.frames import Stft
from tests.formats.samples import HERTZ, sample


def spectrogram(samples, hop, window=1024, fft_size=1024):
    hann = torch.hann_window(window, dtype=samples.dtype)
    return torch.stft(samples, fft_size, hop, window, hann, return_complex=True).abs()


def words(path):
    return path.read_text("utf-8").split()


@pytest.mark.filterwarnings("ignore::prosody.errors.ProsodyWarning")
@settings(max_examples=30)
@given(
    grid=st.sampled_from([(22_050, 256), (24_000, 300), (16_000, 200), (44_100, 512)]),
    hops=st.integers(20, 300),
    spare=st.sampled_from([-1, 0, 1, 99, 160]),
    ends_in_speech=st.booleans(),
)
def test_durations_sum_to_the_frames_of_a_real_stft(
    tmp_path_factory, grid, hops, spare, ends_in_speech
):
    rate, hop = grid
    audio, out = torch.zeros(hops * hop + spare), tmp_path_factory.mktemp("out")
    result = sample(stretch=len(audio) / rate / 2.1)
    if ends_in_speech:
        last = replace(result.syllables[-1], end=result.duration)
        result = replace(result, syllables=(*result.syllables[:-1], last))
    write([result], out, ["fastspeech2", "paddlespeech", "espnet", "nemo"], Options(rate, hop))

    frames = spectrogram(audio, hop).shape[1]
    for durations in (words(out / "durations.txt")[1::2], words(out / "durations")[1:]):
        assert sum(map(int, durations)) == frames
        assert min(map(int, durations)) >= 0
    assert torch.load(out / "a1.pt", weights_only=True).shape == (frames,)
    start, end = result.syllables[0].start * rate, result.syllables[-1].end * rate
    trimmed = spectrogram(audio[int(start) : int(end)], hop).shape[1]
    assert 0 <= trimmed - np.load(out / "duration/anna-duration-a1.npy").sum() <= 1
    assert np.isfinite(np.load(out / "data_pitch/a1_pitch.npy")).all()


@pytest.mark.parametrize(("hop", "window", "fft_size"), [(256, 1024, 1024), (200, 800, 2048)])
def test_energy_is_the_norm_of_the_spectrum(hop, window, fft_size):
    time = np.arange(round(2.1 * RATE)) / RATE
    audio = (0.3 + 0.2 * np.sin(9 * time)) * np.sin(2 * np.pi * 200 * time)
    ours = Stft(RATE, hop, window, fft_size).energy(sample(energy_db=energy_db(audio)))
    theirs = spectrogram(torch.from_numpy(audio), hop, window, fft_size).norm(dim=0)
    assert ours[3:-3] == pytest.approx(theirs[3:-3].numpy(), rel=0.02)


def test_the_window_and_fft_follow_the_hop():
    assert Stft.chosen(Options(), 24_000, 300) == Stft(24_000, 300, 1200, 2048)
    assert Stft.chosen(Options(hop=300, fft_size=1024), 22_050, 256).window == 1024


def test_fastspeech2_normalises_over_the_export_and_says_so(tmp_path):
    low = sample(id="b", speaker="bo", contour_hz=np.full(420, 100.0))
    with pytest.warns(ProsodyWarning, match="--stats"):
        write([sample(contour_hz=np.full(420, 300.0)), low], tmp_path, ["fastspeech2"])
    first = (tmp_path / "train.txt").read_text("utf-8").splitlines()[0]
    assert first == "a1|anna|{w uo3 q v4 n a3 rr sp ch iii1 sh uei3}|我去哪儿，吃水。"
    stats = json.loads((tmp_path / "stats.json").read_bytes())
    assert stats["pitch"] == pytest.approx([-1, 1, 200, 100])
    assert np.load(tmp_path / "pitch/bo-pitch-b.npy") == pytest.approx([-1] * 12)
    assert json.loads((tmp_path / "speakers.json").read_bytes()) == {"anna": 0, "bo": 1}


def test_paddlespeech(tmp_path):
    write([sample()], tmp_path, ["paddlespeech"])
    assert (tmp_path / "durations.txt").read_text() == (
        "a1|anna|sil 16 uo3 16 q 8 v4 12 n 4 ar3 24 sp 20 ch 8 iii1 12 sh 8 uei3 24 sil 17\n"
    )
    pitch = np.load(tmp_path / "data_pitch/a1_pitch.npy")
    assert pitch.shape == np.load(tmp_path / "data_energy/a1_energy.npy").shape == (12, 1)
    assert np.exp(pitch[[1, 3, 5, 8, 10], 0]) == pytest.approx(HERTZ, rel=0.01)
    assert np.exp(pitch[2, 0]) == pytest.approx(220, rel=0.03), "unvoiced q lies on a line"


def test_espnet_has_sorted_lists_and_an_end_token(tmp_path):
    write([sample(id="b"), sample(id="a 1")], tmp_path, ["espnet"])
    first = (tmp_path / "text").read_text("utf-8").splitlines()[0]
    assert first == "a_1 sil uo3 q ü4 n a3 er2 sil ch i1 sh uei3 sil"
    arrays = {
        name: np.load(words(tmp_path / f"collect_feats/{name}.scp")[1])
        for name in ("durations", "pitch", "energy")
    }
    assert [array.shape for array in arrays.values()] == [(14,), (14, 1), (14, 1)]
    assert not any(array[-1].any() for array in arrays.values())
    assert arrays["durations"].tolist() == list(map(int, words(tmp_path / "durations")[1:15]))


def test_nemo_is_hertz_or_zero(tmp_path):
    write([sample()], tmp_path, ["nemo"])
    f0 = torch.load(tmp_path / "a1.pt", weights_only=True)
    assert f0.dtype == torch.float32
    at = [round(seconds * 22_050 / 256) for seconds in (0.1, 0.3, 0.45, 0.6, 1.1)]
    assert f0[at].tolist() == [0, 180, 0, 260, 0]


@pytest.mark.parametrize(
    "names",
    [
        {"wavs/LJ1.wav": "LJ1", "wavs/LJ2.wav": "LJ2"},
        {"c/19/198/19_198_0.wav": "19_198_19_198_0", "c/26/4/26_4_0.wav": "26_4_26_4_0"},
        {"w/p1/p1_001_mic1.flac": "p1_p1_001_mic1", "w/p10/a.b.flac": "p10_a.b"},
    ],
)
def test_nemo_finds_pitch_by_the_audios_path_below_the_common_folder(tmp_path, names):
    results = [sample(id=str(n), audio_path=tmp_path / name) for n, name in enumerate(names)]
    write(results, tmp_path / "out", ["nemo"], by_speaker=True)
    assert {path.stem for path in tmp_path.glob("out/*.pt")} == set(names.values())


def test_nemo_refuses_two_recordings_that_it_would_confuse(tmp_path):
    results = [sample(audio_path=tmp_path / name) for name in ("a/b_c.wav", "a_b/c.wav")]
    with pytest.raises(ProsodyError, match=r"a_b_c\.pt for the pitch of both"):
        write(results, tmp_path, ["nemo"])


@pytest.mark.filterwarnings("ignore:fastspeech2")
@pytest.mark.parametrize("hop", [256, 300])
def test_fastspeech2_has_the_pitch_of_each_frame(tmp_path, hop):
    write([sample()], tmp_path, ["fastspeech2"], Options(hop=hop))
    f0, frames = (np.load(tmp_path / f"{x}/anna-{x}-a1.npy") for x in ("f0", "duration"))
    assert (f0.shape, f0.dtype) == ((frames.sum(),), np.float32)
    middles = f0[frames.cumsum() - frames // 2 - 1]
    assert middles[[1, 2, 3, 7]].tolist() == [180, 0, 260, 0]  # uo3, q, v4 and the pause


def test_hts_labels_and_pitch_have_the_same_frames(tmp_path):
    result = sample(stretch=1.0137)
    write([result], tmp_path, ["hts"])
    labels, lf0 = hts.load(str(tmp_path / "a1.lab")), np.fromfile(tmp_path / "a1.lf0", "<f4")
    assert labels.num_frames() == len(lf0)
    assert labels[1] == (2_050_000, 4_050_000, "uo3")
    assert (lf0[~result.voiced] == -1e10).all()
    assert np.exp(lf0[result.voiced]) == pytest.approx(result.contour_hz[result.voiced], rel=1e-5)


def test_hts_never_replaces_a_transcript(tmp_path):
    (tmp_path / "a1.lab").write_text("ni3 hao3\n")
    with pytest.raises(ProsodyError, match="transcript"):
        write([sample()], tmp_path, ["hts"])
    assert words(tmp_path / "a1.lab") == ["ni3", "hao3"]


def test_diffsinger(tmp_path):
    write([sample()], tmp_path, ["diffsinger"])
    [score] = json.loads((tmp_path / "a1.ds").read_bytes())
    assert score["ph_seq"] == "SP w o q v n a er SP ch ir sh ui SP"
    assert score["ph_num"] == "2 2 2 2 2 2 1 1"
    assert score["note_seq"] == "rest F#3 C4 F3 rest C#4 D#3 rest"
    for name in ("ph_dur", "note_dur"):
        assert sum(map(float, score[name].split())) == pytest.approx(2.1)
    assert score["f0_timestep"] == "0.005"
    assert list(map(float, score["f0_seq"].split())) == sample().contour_hz.tolist()


@pytest.mark.parametrize("stretch", [1.0137, 30])
def test_mbrola(tmp_path, stretch):
    write([sample(stretch=stretch)], tmp_path, ["mbrola"])
    lines = (tmp_path / "a1.pho").read_text().splitlines()
    fields = [line.split() for line in lines]
    assert " ".join(f[0] for f in fields) == "_ w o _ q v _ n a _ ch ll _ sh ui _"
    assert sum(int(f[1]) for f in fields) == round(2100 * stretch)
    assert (fields[2][2], fields[2][5], fields[2][-2]) == ("0", "180.0", "100")
    assert max(map(len, lines)) < 1023


@pytest.fixture
def recordings(tmp_path):
    """Natural speech whose audio is a tone from 0.4 to 0.65 s, the second syllable."""
    time = np.arange(round(2.1 * 22_050)) / 22_050
    tone = 0.3 * np.sin(2 * np.pi * 500 * time) * ((time > 0.4) & (time < 0.65))
    soundfile.write(tmp_path / "a.wav", tone, 22_050)
    return [sample(id=f"s{n}", deviation_st=None, audio_path=tmp_path / "a.wav") for n in range(25)]


@pytest.mark.filterwarnings("ignore:fastspeech2")
def test_fastspeech2_gets_all_that_its_training_reads(recordings, tmp_path):
    write(recordings, tmp_path, ["fastspeech2"])
    train, held = (
        [line.split("|")[0] for line in (tmp_path / name).read_text("utf-8").splitlines()]
        for name in ("train.txt", "val.txt")
    )
    assert held == ["s4", "s24"]
    assert sorted(train + held) == sorted(recording.id for recording in recordings)
    mel, frames = (np.load(tmp_path / f"{x}/anna-{x}-s0.npy") for x in ("mel", "duration"))
    assert mel.shape == (frames.sum(), 80)
    loud = np.flatnonzero(mel.max(1) > mel.max() - 0.7)
    assert (loud[0], loud[-1] + 1) == pytest.approx((frames[:2].sum(), frames[:4].sum()), abs=1)

    (tmp_path / "a.wav").unlink()
    with pytest.warns(ProsodyWarning, match="25 recordings have no mel"):
        write(recordings, tmp_path / "again", ["fastspeech2"])


def test_espnet_and_nemo_list_the_recordings(recordings, tmp_path):
    write(recordings[:2], tmp_path, ["espnet", "nemo"])
    assert words(tmp_path / "wav.scp")[:2] == ["s0", str(tmp_path / "a.wav")]
    assert words(tmp_path / "utt2spk") == ["s0", "anna", "s1", "anna"]
    assert words(tmp_path / "spk2utt") == ["anna", "s0", "s1"]
    first = json.loads((tmp_path / "manifest.json").read_text("utf-8").splitlines()[0])
    assert (first["audio_filepath"], first["duration"]) == (str(tmp_path / "a.wav"), 2.1)
