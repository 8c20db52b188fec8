import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prosody.errors import ProsodyError
from prosody.formats import Options, write
from prosody.formats.stacks.statistics import read_espnet, read_fastspeech2, read_paddlespeech
from tests.formats.samples import sample

STATS = {"pitch": [-3, 9, 200, 50], "energy": [-1, 6, 60, 30]}


def save_statistics(folder):
    """A mean of 5 and a deviation of 0.5, as PaddleSpeech and ESPnet store them."""
    (folder / "stats.json").write_text(json.dumps(STATS), "utf-8-sig")
    for name in ("pitch", "energy"):
        np.save(folder / f"{name}_stats.npy", np.float32([[5], [0.5]]))
        np.savez(folder / f"{name}_stats.npz", count=4, sum=[20.0], sum_square=[101.0])
    return folder


def test_each_stack_finds_and_applies_its_own_statistics(tmp_path):
    options = Options(statistics=(save_statistics(tmp_path),))
    raw, normal = tmp_path / "raw", tmp_path / "normal"
    level = [sample(contour_hz=np.full(420, 300.0))]
    write(level, raw, ["paddlespeech", "espnet"])
    write(level, normal, ["fastspeech2", "paddlespeech", "espnet"], options)
    files = [path.relative_to(raw) for path in raw.rglob("data_[pe]*/*.npy")]
    assert len(files) == 4
    for file in files:
        assert np.load(normal / file) == pytest.approx((np.load(raw / file) - 5) / 0.5, abs=1e-4)
    assert np.load(normal / "pitch/anna-pitch-a1.npy") == pytest.approx(2)
    assert json.loads((normal / "stats.json").read_bytes()) == STATS


def test_missing_statistics_are_named(tmp_path):
    save_statistics(tmp_path)
    with pytest.raises(ProsodyError, match=r"lack energy_stats\.npy"):
        read_paddlespeech([tmp_path / "pitch_stats.npy", tmp_path / "energy_stats.npz"])
    with pytest.raises(ProsodyError, match="does not exist"):
        read_espnet([tmp_path / "nothing"])


@pytest.mark.parametrize("pitch", [[0, 1, 200, 0], [0, 1, float("nan"), 1], [200, 50], None])
def test_unusable_statistics_are_refused(tmp_path, pitch):
    (tmp_path / "stats.json").write_text(json.dumps({**STATS, "pitch": pitch}))
    with pytest.raises(ProsodyError, match=r"stats\.json does not hold"):
        read_fastspeech2([tmp_path])


def test_pickled_statistics_are_refused(tmp_path):
    np.save(save_statistics(tmp_path) / "pitch_stats.npy", np.array([[5], [0.5]], dtype=object))
    with pytest.raises(ProsodyError, match=r"pitch_stats\.npy does not hold"):
        read_paddlespeech([tmp_path])


@given(st.sampled_from(["npy", "npz"]), st.floats(0, 1), st.binary(max_size=4), st.booleans())
def test_a_damaged_file_gives_a_scale_or_our_error(tmp_path_factory, kind, where, patch, cut):
    path = save_statistics(tmp_path_factory.mktemp("stats")) / f"pitch_stats.{kind}"
    data = path.read_bytes()
    at = int(where * len(data))
    path.write_bytes(data[:at] + patch + (b"" if cut else data[at + len(patch) :]))
    read = read_paddlespeech if kind == "npy" else read_espnet
    with suppress(ProsodyError):
        assert read([path.parent])["pitch"].deviation > 0
