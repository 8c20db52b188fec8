"""Measuring rendered speech with Praat, and a small corpus to render from."""

from dataclasses import replace

import numpy as np
import parselmouth

from prosody.corpus.prepare import prepare_recording
from prosody.corpus.store import write_corpus
from prosody.corpus.synthetic import generate
from prosody.result import Prosody
from prosody.units import to_frames, to_semitones


def make_corpus(folder, sentences, speakers=("low",)):
    """Return a prepared synthetic corpus, whose audio is in `folder / "raw"`."""
    generate(folder / "raw", sentences, speakers=speakers, alignments=folder / "grids")
    recordings = (
        prepare_recording(
            audio,
            audio.with_suffix(".lab").read_text(encoding="utf-8"),
            speaker=audio.parent.name,
            textgrid=folder / "grids" / audio.parent.name / f"{audio.stem}.TextGrid",
        )
        for audio in sorted((folder / "raw").rglob("*.wav"))
    )
    return write_corpus(folder / "prepared", recordings)


def tracked_hz(sound, times):
    """Praat's pitch at these times, NaN where it finds none."""
    samples, rate = sound
    pitch = parselmouth.Sound(samples.astype(float), rate).to_pitch_ac(0.005, 60)
    return np.array([pitch.get_value_at_time(time) for time in times])


def share_on_pitch(sound, prediction):
    """The share of the prediction's voiced frames that are heard within half a semitone."""
    off = to_semitones(tracked_hz(sound, prediction.times)) - to_semitones(prediction.contour_hz)
    return (abs(off[prediction.voiced]) < 0.5).mean()


def level_db(sound, start, end):
    samples, rate = sound
    return 10 * np.log10(np.mean(samples[int(start * rate) : int(end * rate)] ** 2) + 1e-20)


def wavy(recording, hertz):
    """The recording's prosody, with a pitch that swings two semitones about `hertz`."""
    natural = Prosody.natural(recording)
    return replace(natural, contour_hz=hertz * 2 ** (np.sin(8 * natural.times) / 6))


def retimed(prosody, move):
    """The prosody with each time t of syllable i at move(t, i), which rises in both."""
    syllables = tuple(
        replace(s, start=move(s.start, i), final_start=move(s.final_start, i), end=move(s.end, i))
        for i, s in enumerate(prosody.syllables)
    )
    duration = move(prosody.duration, len(syllables) - 1)
    old, new = (
        [0, *(t for s in some for t in (s.start, s.end)), end]
        for some, end in ((prosody.syllables, prosody.duration), (syllables, duration))
    )
    times = 0.005 * np.arange(to_frames(duration))
    source = to_frames(np.interp(times, new, old)).clip(max=len(prosody.voiced) - 1)
    spoken = np.searchsorted(new, times, side="right") % 2 == 0
    return replace(
        prosody,
        syllables=syllables,
        duration=duration,
        contour_hz=prosody.contour_hz[source],
        voiced=prosody.voiced[source] & spoken,
        energy_db=prosody.energy_db[source],
    )
