"""Long recordings, joined from synthetic sentences whose places are known."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile

from prosody.align.states import Chain
from prosody.corpus.cutting import chapters
from prosody.corpus.cutting.clips import write_clips
from prosody.corpus.cutting.listening import Heard
from prosody.corpus.cutting.search import Search
from prosody.corpus.layouts import Cut, Entry
from prosody.corpus.layouts.passages import split_text
from prosody.corpus.prepare import prepare, prepare_recording
from prosody.corpus.synthetic import generate
from prosody.errors import ProsodyWarning

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::prosody.errors.ProsodyWarning")]


@pytest.fixture(scope="module")
def talk(tmp_path_factory):
    """The joined recording, and the text, the start and the end of each sentence."""
    root = tmp_path_factory.mktemp("talk")
    generate(root / "parts", 12, 3)
    files = sorted((root / "parts" / "low").glob("*.wav"))
    sounds, (rate, *_) = zip(*map(soundfile.read, files), strict=True)
    soundfile.write(root / "talk.wav", np.concatenate(sounds), rate)
    edges = np.cumsum([0, *map(len, sounds)]) / rate
    texts = [file.with_suffix(".lab").read_text().strip() for file in files]
    return root / "talk.wav", list(zip(texts, edges, edges[1:], strict=False))


def prepared(talk, tmp_path, files, **options):
    (tmp_path / "corpus").mkdir(exist_ok=True)
    if not (tmp_path / "corpus" / "talk.wav").exists():
        shutil.copy(talk[0], tmp_path / "corpus")
    for name, text in files.items():
        (tmp_path / "corpus" / name).write_text(text)
    corpus = prepare(tmp_path / "corpus", tmp_path / "out", jobs=1, **options)
    rows = map(json.loads, (corpus.root / "skipped.jsonl").read_text().splitlines())
    return corpus, [row["cause"] for row in rows]


def test_a_chapter_keeps_what_matches_and_names_the_rest(talk, tmp_path, monkeypatch):
    texts = [text for text, _, _ in talk[1]]
    written = [*texts[:2], *texts[3:]]
    chapter = {"talk.txt": "第一章 春天来了\n" + "".join(written)}
    corpus, (heading, unwritten) = prepared(talk, tmp_path, chapter)
    assert [each.text for each in corpus] == written
    assert "talk.txt:1, '第一章 春天来了', is not heard" in heading
    start, end = (float(x.split()[0]) for x in unwritten.split("0:00:")[1:])
    assert talk[1][2][1] < start < end < talk[1][2][2]
    for each in corpus:
        assert each.audio_path.is_relative_to(corpus.root)
        assert each.duration == soundfile.info(each.audio_path).duration

    monkeypatch.setattr(chapters, "listen", None)
    assert len(prepared(talk, tmp_path, {"other.lab": "好", "other.wav": ""})[0]) == len(written)


def test_late_subtitles_are_cut_where_the_speech_is(talk, tmp_path):
    cues = []
    for text, start, end in talk[1]:
        for words, *times in ((text[:3], start, start + 1), (text[3:], start + 1, end)):
            first, last = (f"00:00:{time + 0.7:06.3f}".replace(".", ",") for time in times)
            cues.append(f"{len(cues) + 1}\n{first} --> {last}\n{words}\n")
    corpus, causes = prepared(talk, tmp_path, {"talk.srt": "\n".join(cues)})
    assert ([each.text for each in corpus], causes) == ([text for text, _, _ in talk[1]], [])
    assert all(each.syllables[0].start > 0.1 for each in corpus)


def test_a_short_recording_is_found_in_one_long_line_of_text(talk, tmp_path):
    texts, unspoken = [text for text, _, _ in talk[1]], "银行的职员又写了一封信。" * 15
    corpus, _ = prepared(talk, tmp_path, {"talk.txt": "".join([unspoken, *texts, unspoken])})
    assert [each.text for each in corpus] == texts


def test_captions_without_punctuation_are_cut_at_the_pauses():
    texts = ["then I left", "nobody spoke", "about it"]
    entry = Entry("a", "b", Path(), "", passages=split_text("\n".join(texts)))
    heard = Heard(9, [[0, 0, 2, 2], [2.6, 2.6, 4, 4], [4, 4.1, 5, 5]], [])
    sentences = [passage.text for _, passage in chapters._sentences(entry, heard)]
    assert sentences == ["then I left", "nobody spoke about it"]


def test_segments_are_cut_as_given_and_old_clips_go(talk, tmp_path):
    rows = [*talk[1][:2], ("好", 500, 502)]
    files = {
        "wav.scp": "r talk.wav",
        "text": "\n".join(f"u{n} {text}" for n, (text, _, _) in enumerate(rows)),
        "segments": "\n".join(f"u{n} r {start} {end}" for n, (_, start, end) in enumerate(rows)),
    }
    corpus, (cause,) = prepared(talk, tmp_path, files)
    assert [each.duration for each in corpus] == pytest.approx([b - a for _, a, b in rows[:2]])
    assert "talk.wav at 0:08:20.0" in cause
    corpus, _ = prepared(talk, tmp_path, {"segments": files["segments"].split("\n")[0]})
    assert list((corpus.root / "clips").rglob("*.flac")) == [corpus[0].audio_path]


def test_the_search_keeps_its_way_through_repeated_and_unspoken_text_without_pauses():
    def chain(piece):
        states = np.arange(3) + 3 * piece
        return Chain(states, states, np.zeros(3), np.full(3, np.inf))

    written = [*range(12), *range(20, 30), 12, 13, *range(4)]
    spoken = np.concatenate([np.repeat(chain(piece).states, 10) for piece in range(14)])
    gains = np.where(spoken[:, None] == np.arange(90), 2, -4).astype(np.float32)
    search = Search([chain(piece) for piece in written])
    for start in range(0, len(gains), 100):
        frames = np.arange(len(gains))[start : start + 100]
        search.feed(gains[frames], (frames == 0) | (frames == 360))
    places = [*range(12), 22, 23]
    assert search.found() == {place: (30 * n, 30 * n + 30) for n, place in enumerate(places)}


def test_clips_hold_their_samples_across_blocks(tmp_path):
    samples = np.random.default_rng(0).integers(-9999, 9999, (25_000, 2), dtype=np.int16)
    soundfile.write(tmp_path / "a.wav", samples, 1000)
    cuts = [Cut(9.5, 21, 0), Cut(0, 10, 1), Cut(20, float("inf"), 1), Cut(1, 2, 2), Cut(24, 30, 0)]
    paths = [tmp_path / f"{number}.flac" for number in range(len(cuts))]
    assert set(write_clips(tmp_path / "a.wav", dict(zip(paths, cuts, strict=True)))) == {*paths[3:]}
    parts = samples[9500:21000, 0], samples[:10000, 1], samples[20000:, 1]
    for path, part in zip(paths, parts, strict=False):
        np.testing.assert_array_equal(soundfile.read(path, dtype="int16")[0], part)


def test_the_sound_decides_whether_brackets_were_spoken(talk):
    audio = min(Path(talk[0].parent, "parts", "low").glob("*.wav"))
    text = talk[1][0][0]
    count = len(prepare_recording(audio, text).syllables)
    assert len(prepare_recording(audio, f"{text[:2]}（{text[2:5]}）{text[5:]}").syllables) == count
    with pytest.warns(ProsodyWarning, match="was not heard"):
        assert prepare_recording(audio, f"{text}（转身离开）").text == text
