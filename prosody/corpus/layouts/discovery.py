"""Recognising a corpus's layout, and the rules that hold for every layout."""

from __future__ import annotations

import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from prosody.corpus.decoding import DAMAGE
from prosody.corpus.encodings import is_mojibake
from prosody.corpus.layouts import (
    aishell3,
    baker,
    common_voice,
    festvox,
    file_list,
    folder,
    grids,
    kaldi,
    lhotse,
    librispeech,
    ljspeech,
    manifest,
    script,
    subtitles,
    thchs30,
    transcript,
    vctk,
)
from prosody.corpus.layouts.alignments import attach
from prosody.corpus.layouts.copies import is_same_file, is_same_recording
from prosody.corpus.layouts.labels import split_labels
from prosody.corpus.layouts.listing import Batch, Cut, Entry, Hints, Listing, Passage, Skipped
from prosody.corpus.layouts.passages import split_lines
from prosody.corpus.layouts.rows import speaker_in_id
from prosody.corpus.layouts.tags import untagged
from prosody.corpus.layouts.tree import Tree, fold
from prosody.errors import ProsodyError
from prosody.text.ssml import is_ssml

_READERS: dict[str, Callable[[Tree, str | None], Iterable[Batch]]] = {
    "Baker": baker.read,
    "AISHELL-3": aishell3.read,
    "Common Voice": common_voice.read,
    "Kaldi": kaldi.read,
    "Lhotse": lhotse.read,
    "THCHS-30": thchs30.read,
    "LJSpeech": ljspeech.read,
    "LibriSpeech": librispeech.read,
    "LibriTTS": librispeech.read_libritts,
    "VCTK": vctk.read,
    "Festvox": festvox.read,
    "subtitles": subtitles.read,
    "folder": folder.read,
    "JSON Lines": manifest.read,
    "file list": file_list.read,
    "AISHELL-1": transcript.read,
    "timed labels": grids.read,
    "Whisper": subtitles.read_whisper,
}
"""Those known by their files' names come before those known by what a file holds."""

_LOOKED_FOR = (
    "Looked for X.wav (or .flac, .mp3, .m4a) beside X.lab, X.txt, X.TextGrid, subtitles or "
    "Whisper's X.json; a list of `id|text`, `path|speaker|text`, `id text` or `id:text` lines; "
    "a JSON Lines manifest; "
    "Kaldi's wav.scp and text; and the files of Lhotse, Baker, AISHELL, Common Voice, THCHS-30, "
    "LJSpeech, LibriSpeech, LibriTTS, VCTK and Festvox. With no transcripts, add --transcribe."
)
_LONG_TEXT_BYTES = 300


def discover(
    root: Path,
    *,
    alignments: Path | None = None,
    encoding: str | None = None,
    hints: Hints | None = None,
) -> Listing:
    """List the sentences of the corpus under `root`, whatever its layout.

    Args:
        root: The corpus's folder.
        alignments: A folder of TextGrids that mirrors the corpus's folders, or is flat.
        encoding: Of the transcripts that do not show their own.
        hints: What settles a guess.

    Raises:
        ProsodyError: No sentence is usable.
    """
    root, alignments = Path(root), None if alignments is None else Path(alignments)
    if not root.is_dir():
        cause = "is not a folder" if root.exists() else "does not exist"
        raise ProsodyError(f"{root} {cause}. Give the folder that holds the corpus.")
    if alignments is not None and not alignments.is_dir():
        raise ProsodyError(f"{alignments} is not a folder. Give a folder of X.TextGrid files.")
    tree = Tree(root, replace(hints or Hints(), alignments=alignments))
    layouts, entries, skipped = _read_all(tree, encoding)
    if not entries:
        first = f" First of {len(skipped)} skipped: {skipped[0].cause}" if skipped else ""
        recordings = f"{len(tree.audio)} recording{'s' * (len(tree.audio) != 1)}"
        raise ProsodyError(f"{root} has {recordings} and no usable sentence.{first} {_LOOKED_FOR}")
    assumed = [guess for entry in entries for guess in entry.assumed]
    entries = _without_labels(entries, tree, assumed)
    source = tree.hints.speaker_from
    if source and not source.startswith("labels"):
        if tree.hints.speaker_column and not {"file list", "LJSpeech", "JSON Lines"} & {*layouts}:
            raise ProsodyError(f"{root} has no table, so --speaker-from cannot name a column.")
        entries = [_with_speaker_from(source, entry, tree) for entry in entries]
        assumed = [guess for guess in assumed if "--speaker-from folder" not in guess]
    else:
        assumed += _passed_folder(entries, tree)
    entries.sort(key=lambda entry: (entry.speaker, entry.id))
    entries = with_unique_ids(attach(list(_without_copies(entries)), tree, alignments))
    return Listing(" + ".join(layouts), entries, skipped, tuple(dict.fromkeys(assumed)))


def _read_all(tree: Tree, encoding: str | None) -> tuple[list[str], list[Entry], list[Skipped]]:
    """Give each recording to the first table or transcript that speaks of it."""
    recordings = frozenset(tree.unclaimed)
    claimed: set[tuple[Path, Cut | None]] = set()
    layouts: dict[str, None] = {}
    entries: list[Entry] = []
    skipped = list(tree.unreadable)
    for layout, reader in _READERS.items():
        if entries and not tree.unclaimed:
            break
        # Tables of one layout may each cut their own sentences from one recording.
        taken = {path for path, _ in claimed}
        for batch in reader(tree, encoding):
            parts = [(x.audio, x.cut) if isinstance(x, Entry) else (x.path, None) for x in batch]
            spoken_of = {
                part
                for part, item in zip(parts, batch, strict=True)
                if isinstance(item, Entry) or part[0] in recordings
            }
            known = {part for part in spoken_of if part in claimed or part[0] in taken}
            if spoken_of and spoken_of == known:
                continue
            for part, item in zip(parts, batch, strict=True):
                if part in known:
                    continue
                if isinstance(item, Entry):
                    tree.unclaimed.difference_update(item.sources)
                    item = checked(item, tree.hints)
                if isinstance(item, Skipped):
                    skipped.append(item)
                else:
                    entries.append(item)
                    layouts[layout] = None
            claimed |= spoken_of
            for path, _ in spoken_of:
                tree.unclaimed.discard(path)
    for audio in sorted(tree.unclaimed):
        namesakes = tree.audio_index.namesakes(audio.stem)
        if any(x not in tree.unclaimed and tree.are_copies(x, audio) for x in namesakes):
            continue
        if tree.hints.untranscribed:
            entries.append(Entry(audio.stem, tree.speaker_of(audio), audio, ""))
            layouts["untranscribed"] = None
            continue
        if not layouts or "folder" in layouts:
            cure = f"Add {audio.stem}.lab beside it."
        else:
            cure = "Add its sentence to the others."
        skipped.append(Skipped(audio, f"{audio} has no transcript. {cure}"))
    return list(layouts), entries, list(dict.fromkeys(skipped))


def checked(entry: Entry, hints: Hints) -> Entry | Skipped:
    """Return an entry with its speech on one line, and in pieces if it is long, or its fault."""
    written = unicodedata.normalize("NFC", entry.text)
    pinyin = " ".join((entry.pinyin or "").split())
    passages = entry.passages
    is_long = "\n" in written.strip() or len(written.encode(errors="replace")) > _LONG_TEXT_BYTES
    if is_long and not (passages or pinyin or entry.cut or is_ssml(written)):
        notes: list[str] = []
        turns = _turns(written, hints, notes)
        passages = pieces if len(pieces := split_lines(turns)) > 1 else ()
        written = "\n".join(turn.text for turn in turns)
        guesses = (f"{entry.sources[0]}: {note}" for note in notes if entry.sources)
        entry = replace(entry, assumed=(*entry.assumed, *guesses))
    entry = untagged(replace(entry, text=" ".join(written.split())), hints.brackets)
    text = entry.text
    if not text or DAMAGE in text + pinyin + entry.speaker or is_mojibake(text):
        fault = "damaged characters" if text else "no text"
        place = f" at {entry.cut.start:.1f} s" if entry.cut else ""
        source = entry.sources[0] if entry.sources else "The transcription"
        cause = f"{source} has {fault} for {entry.audio.name}{place}. Write its sentence there."
        return Skipped(entry.audio, cause)
    return replace(entry, pinyin=script.usable_pinyin(text, pinyin), passages=passages)


def _turns(transcript: str, hints: Hints, notes: list[str]) -> list[Passage]:
    """Return a transcript's lines. A label such as `Anna:` holds up to the next one."""
    turns, speaker = [], ""
    for number, (label, text) in enumerate(split_labels(transcript.split("\n"), hints, notes), 1):
        speaker = label or speaker
        turns.append(Passage(text, number, None, speaker))
    return turns


def _without_labels(entries: list[Entry], tree: Tree, notes: list[str]) -> list[Entry]:
    """Give a sentence whose transcript starts with `Anna:` to that speaker."""
    texts = ["" if entry.passages or entry.pinyin else entry.text for entry in entries]
    done = []
    for entry, (label, text) in zip(entries, split_labels(texts, tree.hints, notes), strict=True):
        if label and text:
            speaker = label if entry.speaker == tree.speaker_of(entry.audio) else entry.speaker
            bare = replace(entry, speaker=speaker, text=text, without_asides=None)
            entry = untagged(bare, tree.hints.brackets)
        done.append(entry)
    return done


def _passed_folder(entries: list[Entry], tree: Tree) -> list[str]:
    """Say so if a speaker is not the folder that holds the recordings, but one further up."""
    for entry in {entry.audio.parent: entry for entry in entries}.values():
        nearest = tree.nearest_folder(entry.audio)
        if entry.speaker == tree.speaker_of(entry.audio) != nearest:
            return [
                f"Assumed that the speaker of {entry.audio.parent} is {entry.speaker!r}, and not "
                f"{nearest!r}; --speaker-from folder:N, the Nth folder down, settles it."
            ]
    return []


def _with_speaker_from(source: str, entry: Entry, tree: Tree) -> Entry:
    kind, _, depth = source.partition(":")
    if kind == "column":
        return entry
    if kind == "id":
        speaker = speaker_in_id(entry.id)
    else:
        speaker = tree.name if kind == "one" else tree.speaker_at(entry.audio, depth)
    passages = tuple(passage._replace(speaker="") for passage in entry.passages)
    return replace(entry, speaker=speaker, passages=passages)


def _without_copies(entries: list[Entry]) -> Iterator[Entry]:
    """Keep one of a recording that is in several folders, as THCHS-30's are."""
    firsts: dict[tuple[str, str, str, Cut | None], Entry] = {}
    for entry in entries:
        first = firsts.setdefault((entry.speaker, entry.id, entry.text, entry.cut), entry)
        if first is entry or not (
            is_same_file(first.audio, entry.audio) or is_same_recording(first.audio, entry.audio)
        ):
            yield entry


def with_unique_ids(entries: list[Entry]) -> list[Entry]:
    """Number the ids that would meet on a file system that ignores letter case."""
    keys = [(fold(entry.speaker), fold(entry.id)) for entry in entries]
    taken = set(keys)
    counts: Counter[tuple[str, str]] = Counter()
    unique = []
    for entry, key in zip(entries, keys, strict=True):
        counts[key] += 1
        if counts[key] == 1:
            unique.append(entry)
            continue
        while (numbered := (key[0], f"{key[1]}-{counts[key]}")) in taken:
            counts[key] += 1
        taken.add(numbered)
        unique.append(replace(entry, id=f"{entry.id}-{counts[key]}"))
    return unique
