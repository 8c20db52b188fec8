import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from prosody.align.aligner import Aligner
from prosody.cli import main
from prosody.corpus import measuring
from prosody.corpus.prepare import open_corpus, prepare, prepare_recording
from prosody.corpus.synthetic import generate
from prosody.corpus.textgrid import read_timing
from prosody.errors import ProsodyError, ProsodyWarning
from prosody.units import to_frames

CHECKOUT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    root = tmp_path_factory.mktemp("source")
    generate(root / "corpus", 6, 0, alignments=root / "truth")
    return root


@pytest.fixture(scope="module")
def prepared(source):
    return prepare(source / "corpus", source / "prepared")


@pytest.fixture
def corpus(source, tmp_path):
    return shutil.copytree(source / "corpus", tmp_path / "corpus")


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in files}


def first_audio(corpus):
    return min(corpus.rglob("*.wav"))


def test_every_utterance_is_whole(prepared):
    assert (len(prepared), prepared.speakers) == (6, ("high", "low"))
    for utterance in prepared:
        measured = utterance.acoustics
        assert utterance.duration == soundfile.info(utterance.audio_path).duration
        assert len(measured.contour_hz) == len(measured.energy_db) == to_frames(utterance.duration)
        assert (measured.contour_hz > 50).all()
        assert (measured.voiced >= measured.reliable).all()
        assert not measured.voiced[: to_frames(utterance.syllables[0].start)].any()
        assert (np.diff(measured.state_bounds.ravel()) >= 0).all()
        times = [[each.start, each.final_start, each.end] for each in utterance.syllables]
        assert measured.state_bounds[:, [0, 3, 9]].tolist() == times
        grid = prepared.root / "textgrids" / utterance.speaker / f"{utterance.id}.TextGrid"
        assert read_timing(grid, utterance.syllables).syllables == utterance.syllables


def test_given_timing_is_used(source, tmp_path):
    for utterance in prepare(source / "corpus", tmp_path, alignments=source / "truth"):
        grid = source / "truth" / utterance.speaker / f"{utterance.id}.TextGrid"
        assert read_timing(grid, utterance.syllables).syllables == utterance.syllables


def test_one_recording_is_timed_as_in_a_corpus(prepared):
    stored = prepared[0]
    alone = prepare_recording(stored.audio_path, stored.text, speaker="me")
    assert (alone.speaker, alone.syllables) == ("me", stored.syllables)


def test_a_textgrid_longer_than_its_recording_is_refused(source, prepared, tmp_path):
    stored = prepared[0]
    samples, rate = soundfile.read(stored.audio_path)
    soundfile.write(tmp_path / "half.wav", samples[: len(samples) // 2], rate)
    grid = source / "truth" / stored.speaker / f"{stored.id}.TextGrid"
    with pytest.raises(ProsodyError, match=r"has speech until .* half\.wav ends"):
        prepare_recording(tmp_path / "half.wav", stored.text, textgrid=grid)


def test_a_bad_sentence_costs_only_itself(corpus, prepared, tmp_path):
    audio = first_audio(corpus)
    samples, rate = soundfile.read(audio)
    text = audio.with_suffix(".lab").read_text().strip()
    faults = {
        "no samples": (samples[:0], text),
        "ms long": (samples[:100], text),
        "is silent": (0 * samples, text),
        "no voiced": (np.random.default_rng(0).normal(0, 0.1, rate), text),
        "not finite": (np.append(samples, np.inf), text),
        "too short": (samples, text.rstrip("。？！") * 30),
        "does not match": (samples, "熊猫从窗口抓走三块绿豆糕"),
        "cannot be read": (samples, text + "カ"),
        "no transcript": (samples, None),
    }
    (corpus / "bad").mkdir()
    for number, (wave, words) in enumerate(faults.values()):
        soundfile.write(corpus / "bad" / f"{number}.wav", wave, rate, "FLOAT")
        if words:
            (corpus / "bad" / f"{number}.lab").write_text(words)
    before = contents(corpus)

    with pytest.warns(ProsodyWarning, match="Skipped 9 of 15"):
        kept = prepare(corpus, tmp_path / "out", jobs=1)

    assert [each.syllables for each in kept] == [each.syllables for each in prepared]
    rows = map(json.loads, (tmp_path / "out" / "skipped.jsonl").read_text().splitlines())
    causes = {Path(row["path"]).stem: row["cause"] for row in rows}
    for number, cause in enumerate(faults):
        assert cause in causes[str(number)]
    assert contents(corpus) == before
    for out in ("out", "other"):
        with pytest.raises(ProsodyError, match="no transcript"):
            prepare(corpus, tmp_path / out, strict=True)


def test_a_corpus_with_nothing_usable_says_why(corpus, tmp_path):
    for audio in corpus.rglob("*.wav"):
        audio.write_bytes(b"")
    with pytest.raises(ProsodyError, match=r"No sentence .* empty"):
        prepare(corpus, tmp_path / "out")


def test_an_interrupted_run_resumes_to_the_same_result(source, prepared, tmp_path, monkeypatch):
    monkeypatch.setenv("PROSODY_CACHE", str(tmp_path / "cache"))
    tmp_path /= "out"
    measure, calls = measuring.measure, []

    def interrupted_once(audio, *options):
        calls.append(audio)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return measure(audio, *options)

    monkeypatch.setattr(measuring, "measure", interrupted_once)
    with pytest.raises(KeyboardInterrupt):
        prepare(source / "corpus", tmp_path, jobs=1)
    with pytest.raises(ProsodyError, match="half prepared"):
        open_corpus(tmp_path)
    prepare(source / "corpus", tmp_path, jobs=1)
    assert len(calls) == 7
    assert contents(tmp_path) == contents(prepared.root)


def test_preparing_again_drops_a_removed_sentence_and_keeps_other_files(corpus, tmp_path):
    out = prepare(corpus, tmp_path / "out").root
    (out / "textgrids" / "notes.txt").write_text("mine")
    shutil.rmtree(corpus / "high")
    assert prepare(corpus, out).speakers == ("low",)
    assert {path.name for path in (out / "textgrids").iterdir()} == {"low", "notes.txt"}


def test_no_folder_of_the_users_is_written_to(corpus, prepared, tmp_path):
    before = contents(tmp_path)
    for out in (corpus, tmp_path, first_audio(corpus)):
        with pytest.raises(ProsodyError, match=r"Give .* folder"):
            prepare(corpus, out)
    with pytest.raises(ProsodyError, match="neither empty"):
        prepare(corpus / "low", corpus / "high")
    with pytest.raises(ProsodyError, match="never changed"):
        prepare(corpus, prepared.root, alignments=prepared.root / "textgrids")
    assert contents(tmp_path) == before


def test_the_cache_follows_every_change(corpus, source):
    first = open_corpus(corpus)
    written = (first.root / "corpus.json").stat().st_mtime_ns
    assert (open_corpus(corpus).root / "corpus.json").stat().st_mtime_ns == written
    assert open_corpus(corpus, alignments=source / "truth")[0].syllables != first[0].syllables

    audio = first_audio(corpus)
    audio.with_suffix(".lab").write_text(first[0].text[:-1] + "！")
    assert open_corpus(corpus)[0].text.endswith("！")

    samples, rate = soundfile.read(audio)
    soundfile.write(audio, samples / 2, rate)
    quieter = open_corpus(corpus)[0].acoustics.energy_db.max()
    assert quieter == pytest.approx(first[0].acoustics.energy_db.max() - 6.02, abs=0.05)


def test_unguarded_scripts_share_one_preparation(source, prepared, tmp_path, monkeypatch):
    script = tmp_path / "script.py"
    script.write_text(
        "from prosody.corpus.prepare import open_corpus\n"
        f"root = open_corpus({str(source / 'corpus')!r}, jobs=2).root\n"
        "print((root / 'corpus.json').stat().st_mtime_ns, root)\n"
    )
    monkeypatch.setenv("PYTHONPATH", str(CHECKOUT))
    runs = [subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) for _ in range(2)]
    first, second = (run.communicate()[0].decode() for run in runs)
    assert first == second
    root = Path(first.strip().split(" ", 1)[1])
    assert contents(root / "textgrids") == contents(prepared.root / "textgrids")


def test_opening_a_prepared_corpus_imports_nothing_heavy(prepared):
    code = (
        "import sys; from prosody.corpus.prepare import open_corpus\n"
        f"open_corpus({str(prepared.root)!r})[0]\n"
        "print({'numba', 'torch', 'pypinyin', 'prosody.align'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=CHECKOUT).strip() == b"set()"


def test_the_command_reports_and_can_train_an_aligner(source, tmp_path, capsys):
    aligner = tmp_path / "aligner.safetensors"
    words = [source / "corpus", tmp_path / "out", "--train-aligner", aligner, "--pitch", "harvest"]
    assert main(["prepare", *map(str, words)]) == 0
    printed = capsys.readouterr()
    assert "Kept 6 sentences of 2 speakers" in printed.out
    assert "folder layout" in printed.err
    assert Aligner.load(aligner).network.weights


@pytest.mark.parametrize(
    ("option", "message"), [("--pitch=harvst", "'harvest'?"), ("--jobs=0", "1 or more")]
)
def test_a_bad_option_is_refused_before_any_work(source, tmp_path, capsys, option, message):
    assert main(["prepare", str(source / "corpus"), str(tmp_path / "out"), option]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
