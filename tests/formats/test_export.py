import errno
import subprocess
import sys
from pathlib import Path

import pytest

from prosody.errors import ProsodyError
from prosody.formats import FORMATS, Options, write
from tests.formats.samples import listing, sample

pytestmark = pytest.mark.filterwarnings("ignore::prosody.errors.ProsodyWarning")
QUICK = [name for name in FORMATS if name != "png"]


def contents(folder):
    return {
        name: (folder / name).is_dir() or (folder / name).read_bytes() for name in listing(folder)
    }


def test_all_formats_share_a_folder_and_can_be_written_again(tmp_path):
    assert write(iter([sample(), sample(id="b")]), tmp_path, QUICK) == 2
    first = contents(tmp_path)
    write([sample(), sample(id="b")], tmp_path, QUICK)
    assert contents(tmp_path) == first
    assert not any("partial" in name for name in first)


def test_an_unknown_format_lists_the_valid_ones(tmp_path):
    with pytest.raises(ProsodyError, match=r"Did you mean 'espnet'.*mbrola"):
        write([sample()], tmp_path, ["json", "espnett"])


@pytest.mark.parametrize("failure", [ProsodyError, KeyboardInterrupt])
def test_a_failure_midway_keeps_the_earlier_export(tmp_path, failure):
    def results():
        yield sample(stretch=2)
        raise failure

    write([sample()], tmp_path, QUICK)
    before = contents(tmp_path)
    for folder in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(failure):
            write(results(), folder, QUICK)
    assert contents(tmp_path) == before


def test_a_full_disk_leaves_nothing(tmp_path, monkeypatch):
    def fill(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.raises(OSError, match="No space"):
        write([sample()], tmp_path, ["paddlespeech", "json"])
    assert listing(tmp_path) == []


def test_a_folder_in_the_way_stops_every_file(tmp_path):
    (tmp_path / "a1.csv").mkdir()
    with pytest.raises(ProsodyError, match="is a folder"):
        write([sample()], tmp_path, QUICK)
    assert listing(tmp_path) == ["a1.csv"]


def test_two_speakers_may_share_an_id(tmp_path):
    both = [sample(), sample(speaker="bo")]
    with pytest.raises(ProsodyError, match="written twice"):
        write(both, tmp_path, ["json"])
    write(both, tmp_path, QUICK, by_speaker=True)
    expected = {"anna/a1.json", "bo/a1.lf0", "bo_a1.pt", "data_pitch/bo-a1_pitch.npy"}
    assert expected <= set(listing(tmp_path))


@pytest.mark.parametrize("name", ["../../up", "/top", "a|b c\nd", "\udcff"])
def test_names_stay_in_the_folder_and_in_their_field(tmp_path, name):
    out = tmp_path / "a" / "b" / "out"
    write([sample(id=name, speaker=name, text=name)], out, QUICK, by_speaker=True)
    assert [n for n in listing(tmp_path) if not n.startswith("a/b/out")] == ["a", "a/b"]
    for file, fields in (("train.txt", 4), ("durations.txt", 3)):
        [line] = (out / file).read_text("utf-8").splitlines()
        assert len(line.split("|")) == fields
    assert (out / "text").read_text("utf-8").split()[1] == "sil"


def test_no_results_write_no_files(tmp_path):
    assert write([], tmp_path, FORMATS) == 0
    assert listing(tmp_path) == []


@pytest.mark.parametrize(
    "settings", [{"sample_rate": 22}, {"hop": 0}, {"window": 2048, "fft_size": 1024}]
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(ProsodyError):
        Options(**settings)


def test_only_nemo_and_png_need_heavy_imports(tmp_path):
    code = (
        "import sys; from prosody.formats import *; from tests.formats.samples import sample\n"
        "write([sample()], sys.argv[1], [f for f in FORMATS if f not in ('nemo', 'png')])\n"
        "assert not {'torch', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run(
        [sys.executable, "-c", code, tmp_path], check=True, cwd=Path(__file__).parents[2]
    )
