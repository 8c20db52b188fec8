"""What goes into a model: syllables, and where known their timing, pitch and energy."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from prosody.units import BoolArray, FloatArray


@dataclass(frozen=True, slots=True)
class Syllable:
    """One spoken syllable. Its symbols come from `prosody.inventory`.

    Attributes:
        character: The simplified character, two with a merged 儿, or "" for pinyin input.
        spelling: Pinyin as written, without the tone: `jin`, `yong`, `lv`, `nar`.
        initial: "" where there is none.
        final: Without the tone and without the r of a merged 儿.
        tone: As spoken, after sandhi. 5 is neutral.
        lexical_tone: As in the dictionary.
        word: The whole word that the syllable is in.
        word_index: Counts the words of the utterance from 0.
        part_of_speech: The word's.
        punctuation: The mark after the syllable.
        break_level: The marked break after it: 1 to 4, 0 for none in a text that marks breaks,
            and None in a text that does not.
        erhua: Whether a 儿 is merged into it.
        start: Seconds. All three times are 0 until the syllable is timed.
        final_start: Seconds. Equal to `start` where there is no initial.
        end: Seconds.
    """

    character: str
    spelling: str
    initial: str
    final: str
    tone: int
    lexical_tone: int
    word: str
    word_index: int
    part_of_speech: str = ""
    punctuation: str = ""
    break_level: int | None = None
    erhua: bool = False
    start: float = 0.0
    final_start: float = 0.0
    end: float = 0.0

    @property
    def pinyin(self) -> str:
        """The spelling with the spoken tone, such as `jin1`."""
        return f"{self.spelling}{self.tone}"

    @property
    def final_phone(self) -> str:
        """The final as a phone label, such as `iong3` or `ar3`."""
        return f"{self.final}{'r' if self.erhua else ''}{self.tone}"


@dataclass(frozen=True, slots=True)
class Acoustics:
    """What was measured in a recording, on T = to_frames(duration) frames.

    Attributes:
        contour_hz: Pitch, interpolated on a log scale through unvoiced frames, shape (T,).
        voiced: Where pitch was found, shape (T,).
        reliable: The voiced frames whose pitch is sure enough to train and score on, shape (T,).
        energy_db: RMS level of 25 ms around the frame, in decibels of full scale, shape (T,).
        state_bounds: Seconds, shape (N, 10): the edges of each syllable's 3 + 6 aligned states.
            Columns 0, 3 and 9 are its start, final_start and end.
    """

    contour_hz: FloatArray
    voiced: BoolArray
    reliable: BoolArray
    energy_db: FloatArray
    state_bounds: FloatArray


@dataclass(frozen=True, slots=True)
class Utterance:
    """A sentence of one speaker: bare text, timed text, or a measured recording.

    Attributes:
        duration: Seconds, with the silence at both ends. 0 where the syllables are not timed.
    """

    id: str
    speaker: str
    text: str
    syllables: tuple[Syllable, ...]
    duration: float = 0.0
    acoustics: Acoustics | None = None
    audio_path: Path | None = None

    @property
    def timed(self) -> bool:
        """Whether the syllables have their times."""
        return self.duration > 0
