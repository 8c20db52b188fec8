"""A script as finished sound: its lines spoken, laid on tracks, mastered and written."""

from __future__ import annotations

import json
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from pathlib import Path

from prosody.audio.reading import resample
from prosody.corpus.layouts import Prompt
from prosody.errors import ProsodyWarning
from prosody.files import atomic, safe_name
from prosody.formats.subtitles import blocks
from prosody.inference.cues import name_overrun
from prosody.speech.encoding import rate_for, write_sound
from prosody.speech.engine import LEAD_SECONDS, TAIL_SECONDS, Part, Take
from prosody.speech.mastering import mastered
from prosody.speech.sound import laid_out
from prosody.speech.takes import Takes, read_take
from prosody.units import FloatArray

FORMAT_VERSION = 1
"""Of the JSON with the times of the words."""

_PARAGRAPH_SECONDS, _HEADING_SECONDS, _EDGE_SECONDS = 0.3, 0.7, 0.1  # beyond a sentence's pause
_LONGEST_TITLE = 40


def divide(script: Sequence[Prompt], by: str | None) -> Iterator[tuple[str, list[Prompt]]]:
    """Yield the name and the prompts of each file: one a "line", one a "chapter", or one."""
    if by == "line":
        yield from ((safe_name(prompt.id), [prompt]) for prompt in script)
        return
    levels = sorted(prompt.heading for prompt in script if prompt.heading)
    # A level that stands once is the book's title.
    top = next((x for x in levels if levels.count(x) > 1), levels[-1]) if levels and by else 0
    # A title with no text of its own stays with the chapter after it.
    opens = (
        0 < x.heading <= top and n > 0 and not 0 < script[n - 1].heading < x.heading
        for n, x in enumerate(script)
    )
    numbers = list(accumulate(map(int, opens)))
    for number, places in groupby(range(len(script)), numbers.__getitem__):
        own = [script[place] for place in places]
        title = next(
            (x.text for x in own[:3] if x.heading == top > 0), own[0].text * bool(own[0].heading)
        )
        words = "".join(c if c.isalnum() else " " for c in title[:_LONGEST_TITLE]).split()
        yield "-".join([f"{number + 1:0{max(len(str(numbers[-1] + 1)), 2)}}", *words]), own


@dataclass
class Track:
    """Stored takes, each at its second. Only one of them is in memory at a time.

    Args:
        on_film_time: Start a cue at its time.
        waits: Start it later if the one before is still being spoken.
    """

    takes: Takes
    on_film_time: bool = True
    waits: bool = False
    placed: list[tuple[float, str]] = field(default_factory=list)
    rate: int = 0
    seconds: float = 0.0
    _said: float = 0.0
    _next: float = _EDGE_SECONDS

    def add(self, prompt: Prompt, parts: Iterable[Part]) -> None:
        """Speak the parts of a prompt, after what is there or at its cue's time."""
        start = self._next + _HEADING_SECONDS * bool(prompt.heading and self.placed)
        if self.on_film_time and prompt.start_seconds is not None:
            start = prompt.start_seconds
            late = self._said + TAIL_SECONDS - start if self.placed else 0.0
            if self.waits and late > LEAD_SECONDS:
                start += late
                _warn(f"{prompt.source}: It starts {late:.2f} s late, after the cue before.")
            elif late > TAIL_SECONDS + LEAD_SECONDS and self.placed[-1][0] < start:
                _warn(
                    f"{prompt.source}: The cue before is heard over it; --overrun wait parts them."
                )
            self.seconds = max(self.seconds, prompt.end_seconds or 0)
        for part in parts:
            path, take = self.takes.get(part)
            spoken = len(take.samples) / take.rate - LEAD_SECONDS - TAIL_SECONDS
            name_overrun(prompt.source, spoken, part.slot_seconds or spoken)
            start += part.before_seconds
            self.placed.append((start - LEAD_SECONDS, str(path)))
            self._said = max(self._said, start + spoken)
            self.rate, start = max(self.rate, take.rate), start + spoken + part.after_seconds
            self.seconds = max(self.seconds, start, self._said + TAIL_SECONDS)
            self._next = start + (_HEADING_SECONDS if prompt.heading else _PARAGRAPH_SECONDS)

    def _in_order(self) -> Iterator[tuple[float, Take]]:
        return ((start, read_take(Path(path)).later(start)) for start, path in sorted(self.placed))

    def write(
        self, out: Path, rate: int | None, loudness: float | None, formats: Sequence[str]
    ) -> tuple[float, int]:
        """Write the sound, and `srt`, `vtt` or `json` beside it. Return its seconds and rate."""
        own = rate_for(out.suffix[1:].lower(), rate or self.rate)

        def play() -> Iterator[FloatArray]:
            sounds = (
                (round(start * own), resample(take.samples, take.rate, own))
                for start, take in self._in_order()
            )
            return laid_out(sounds, round(self.seconds * own), own)

        with ExitStack() as written:
            for name in formats:
                partial = written.enter_context(atomic(out.with_suffix(f".{name}")))
                shown = (cue for _, take in self._in_order() for cue in take.cues)
                with partial.open("w", encoding="utf-8", newline="") as file:
                    file.writelines(self._json() if name == "json" else blocks(shown, name))
            partial = written.enter_context(atomic(out))
            return write_sound(mastered(play, own, loudness), own, partial, out), own

    def _json(self) -> Iterator[str]:
        yield f'{{"format_version": {FORMAT_VERSION}, "words": ['
        words = (word for _, take in self._in_order() for word in word_rows(take))
        for place, word in enumerate(words):
            yield f"{',' * bool(place)}\n{json.dumps(word, ensure_ascii=False)}"
        yield "\n]}\n"


def _warn(message: str) -> None:
    warnings.warn(message, ProsodyWarning, stacklevel=3)


def word_rows(take: Take) -> list[dict[str, str | float]]:
    """Return a take's words as JSON data."""
    return [{"text": x.text, "start_seconds": x.start, "end_seconds": x.end} for x in take.words]
