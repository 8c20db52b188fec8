"""English corpora as their owners publish them, and the manifests of other toolkits."""

import gzip
import json

import pytest

from tests.corpus.layouts.trees import found, sentences

CORPORA = {
    "LJSpeech": (
        {
            "wavs/LJ001-0001.wav wavs/LJ001-0002.wav": None,
            "README": "Read me.",
            "metadata.csv": 'LJ001-0001|"Go, in 1450|"Go, in fourteen fifty\n'
            "LJ001-0002|being modern.|being modern.\n",
        },
        [
            ("corpus", "LJ001-0001", '"Go, in fourteen fifty'),
            ("corpus", "LJ001-0002", "being modern."),
        ],
    ),
    "LibriSpeech": (
        {
            "dev-clean/84/121/84-121-0000.flac dev-clean/84/122/84-122-0000.flac": None,
            "SPEAKERS.TXT": ";ID |SEX| SUBSET\n84 | F | dev-clean\n",
            "dev-clean/84/121/84-121.trans.txt": "84-121-0000 GO DO YOU HEAR\n",
            "dev-clean/84/122/84-122.trans.txt": "84-122-0000 YES\n",
        },
        [("84", "84-121-0000", "GO DO YOU HEAR"), ("84", "84-122-0000", "YES")],
    ),
    "LibriTTS": (
        {
            "dev/84/121/84_121_000007_000001.wav dev/85/9/85_9_000001_000000.wav": None,
            "dev/84/121/84_121.trans.tsv": "84_121_000007_000001\tMr. Low.\tmister Low.\n",
            "dev/84/121/84_121.book.tsv": "84_121_000007_000001\tMr. Low.\tmister Low.\ttrue\t9\n",
            "dev/85/9/85_9_000001_000000.original.txt": "Room 2.",
            "dev/85/9/85_9_000001_000000.normalized.txt": "Room two.",
        },
        [("84", "84_121_000007_000001", "mister Low."), ("85", "85_9_000001_000000", "Room two.")],
    ),
    "VCTK": (
        {
            "wav48_silence_trimmed/p225/p225_001_mic1.flac": None,
            "wav48_silence_trimmed/p225/p225_001_mic2.flac": None,
            "wav48_silence_trimmed/s5/s5_001_mic1.flac": None,
            "speaker-info.txt": "ID AGE GENDER\np225 23 F\n",
            "txt/p225/p225_001.txt": "Please come in.\n",
            "txt/s5/s5_001.txt": "Ask her.\n",
        },
        [("p225", "p225_001", "Please come in."), ("s5", "s5_001", "Ask her.")],
    ),
    "Festvox": (
        {
            "cmu_us_slt_arctic/wav/arctic_a0001.wav cmu_us_bdl_arctic/wav/arctic_a0001.wav": None,
            "cmu_us_slt_arctic/lab/arctic_a0001.lab": "#\n0.2 125 pau\n0.3 125 g\n",
            "cmu_us_slt_arctic/etc/txt.done.data": '( arctic_a0001 "Go \\"on\\"." )\n',
            "cmu_us_bdl_arctic/etc/txt.done.data": '( arctic_a0001 "Прядь вол+ос." )\n',
        },
        [("bdl", "arctic_a0001", "Прядь волос."), ("slt", "arctic_a0001", 'Go "on".')],
    ),
}


@pytest.mark.parametrize("layout", CORPORA)
def test_a_published_corpus_is_recognised(tmp_path, layout):
    files, expected = CORPORA[layout]
    listing = found(tmp_path, files)
    assert (listing.layout, sentences(listing), listing.skipped) == (layout, expected, [])
    assert not any(entry.textgrid for entry in listing.entries)


def lines(*objects):
    return "".join(json.dumps(each) + "\n" for each in objects)


@pytest.mark.parametrize(
    ("name", "record", "expected"),
    [
        (
            "metadata.jsonl",
            {"file_name": "data/a.wav", "transcription": "Hi."},
            ("corpus", "a", None),
        ),
        (
            "train.json",
            {"audio_filepath": "/old/a.wav", "text": "hi", "normalized_text": "Hi.", "speaker": 0},
            ("0", "a", None),
        ),
        (
            "train.json",
            {"audio_filepath": "data/a.wav", "text": "Hi.", "offset": 2, "duration": 1.5},
            ("corpus", "a-00002000", (2, 3.5, None)),
        ),
        ("data.list", {"key": "k1", "wav": "data/a.wav", "txt": "Hi."}, ("corpus", "k1", None)),
    ],
)
def test_a_manifest_is_read_and_a_broken_line_costs_only_itself(tmp_path, name, record, expected):
    files = {"data/a.wav": None, "config.json": '{"text": 1}', name: lines(record) + '{"broken\n'}
    listing = found(tmp_path, files)
    (entry,) = listing.entries
    assert ((entry.speaker, entry.id, entry.cut), entry.text) == (expected, "Hi.")
    assert [f"{name}:2 " in item.cause for item in listing.skipped] == [True]


def test_lhotses_supervisions_and_cuts(tmp_path):
    def recording(name, kind="file"):
        return {
            "id": name,
            "sources": [{"type": kind, "channels": [0, 1], "source": f"{name}.wav"}],
        }

    def supervision(name, start, channel):
        times = {"start": start, "duration": 2, "channel": channel}
        return {"id": f"{name}1", "recording_id": name, **times, "text": "Hi.", "speaker": "anna"}

    cut = {
        "id": "c",
        "start": 10,
        "recording": recording("b"),
        "supervisions": [supervision("b", 1, [0, 1])],
    }
    files = {
        "a.wav b.wav": None,
        "x_recordings_all.jsonl.gz": gzip.compress(
            lines(recording("a"), recording("c", "command")).encode()
        ),
        "x_supervisions_all.jsonl": lines(supervision("a", 3, 1), supervision("c", 0, 0)),
        "cuts.jsonl": lines(cut),
    }
    listing = found(tmp_path, files)
    assert [(x.speaker, x.id, x.cut) for x in listing.entries] == [
        ("anna", "a1", (3, 5, 1)),
        ("anna", "b1", (11, 13, None)),
    ]
    assert ["not a file" in item.cause for item in listing.skipped] == [True]
