"""A long recording beside its subtitles: `X.srt`, `X.vtt`, or `X.en.srt` with a language."""

from __future__ import annotations

import html
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from prosody.corpus.decoding import read_text
from prosody.corpus.layouts.listing import Batch, Cut, Entry, Passage, Skipped
from prosody.corpus.layouts.passages import split_lines, whole_text
from prosody.corpus.layouts.tags import joined, language_code, without_directions
from prosody.corpus.layouts.tree import Tree
from prosody.errors import ProsodyError

SUFFIXES = (".srt", ".vtt")

_TIME = r"(?:(\d+)[:：])?(\d+)[:：](\d+)(?:[.,，:](\d+))?"
_TIMES = re.compile(rf"\s*{_TIME}\s*(?:-+|[–—])\s?>\s*{_TIME}")
_VOICE = re.compile(r"<v(?:\.[^\s>]*)?\s+([^>]*)>")
_MARKUP = re.compile(r"<rt>.*?</rt>|</?[a-zA-Z\d][^<>]*>|\{\\[^{}]*\}|[♪♫♬]")
_TURN = re.compile(r"^\s*(?:[-–—]+(?!\d)|>>)?\s*(?:[A-Z][A-Z .\d]{1,20}:\s+(?=.*[a-z]))?")
_ROLLING_SECONDS = 0.05


def read(tree: Tree, encoding: str | None) -> Iterator[Batch]:
    """Give each recording the sentences of its subtitles."""
    files: dict[Path, list[Path]] = {}
    for path in sorted(tree.files(*SUFFIXES), key=lambda path: len(path.stem)):
        for stem in (path.stem, Path(path.stem).stem):
            namesakes = tree.audio_index.namesakes(stem)
            only = namesakes[0] if len(namesakes) == 1 else None
            if audio := tree.audio_index.beside(path.parent, stem) or only:
                files.setdefault(audio, []).append(path)
                break
    yield [_entry(tree, audio, paths, encoding) for audio, paths in files.items()]


def _entry(tree: Tree, audio: Path, files: list[Path], encoding: str | None) -> Entry | Skipped:
    path, *others = files
    try:
        cues = parse_cues(read_text(path, encoding), tree.hints.brackets)
    except ProsodyError as error:
        return Skipped(audio, str(error))
    turns = Counter(cue.line for cue in cues)
    passages = split_lines([x if turns[x.line] == 1 else x._replace(near=None) for x in cues])
    assumed = f"Assumed that {path} is what {audio.name} says; remove its other subtitles if not."
    return Entry(
        audio.stem,
        tree.speaker_of(audio),
        audio,
        whole_text(passages),
        sources=(path,),
        passages=passages,
        language=language_code(Path(path.stem).suffix[1:]),
        assumed=(assumed,) if any(other.stem != path.stem for other in others) else (),
    )


def parse_cues(text: str, brackets: str = "auto") -> list[Passage]:
    """Return the speech of SRT or WebVTT, by cue and voice, without the sounds in brackets."""
    lines = unicodedata.normalize("NFC", text).split("\n")
    heads = [(at, times) for at, line in enumerate(lines) if (times := _TIMES.match(line))]
    cues: list[Passage] = []
    shown, shown_until = [""], -1.0
    for (at, times), stop in zip(heads, [*(at for at, _ in heads[1:]), None], strict=False):
        near = Cut(_seconds(*times.groups()[:4]), _seconds(*times.groups()[4:]))
        body = _body(lines[at + 1 : stop], is_last=stop is None)
        plain = [html.unescape(_MARKUP.sub("", line)).strip() for line in body]
        # Captions that roll show each line again above the next.
        is_rolling = len(plain) > 1 or near.end - near.start < _ROLLING_SECONDS
        is_again = is_rolling and plain[:1] == shown and near.start - shown_until < _ROLLING_SECONDS
        shown, shown_until = plain[-1:], near.end
        turns: list[Passage] = []
        for marked, line in list(zip(body, plain, strict=True))[is_again:]:
            voice, line = _VOICE.search(marked), _TURN.sub("", line)
            if turns and not voice:
                turns[-1] = turns[-1]._replace(text=joined(turns[-1].text, line))
            else:
                turns.append(Passage(line, at + 2, near, voice[1].strip() if voice else ""))
        for turn in turns:
            said, _ = without_directions(
                turn.text, "spoken" if brackets == "spoken" else "unspoken"
            )
            cues.append(turn._replace(text=said))
    return cues


def _body(lines: list[str], is_last: bool) -> list[str]:
    """Return a cue's text, without the next one's number or name, and without comments."""
    blocks = [block.split("\n") for block in re.split(r"\n\n+", "\n".join(lines).strip("\n"))]
    body = [line for line in blocks[0] if line.strip()]
    is_run_together = not is_last and len(blocks) == 1 and bool(lines) and lines[-1].strip()
    return body[:-1] if is_run_together and body[-1].strip().isdigit() else body


def _seconds(hours: str | None, minutes: str, seconds: str, fraction: str | None) -> float:
    return 3600 * int(hours or 0) + 60 * int(minutes) + float(f"{seconds}.{fraction or 0}")
