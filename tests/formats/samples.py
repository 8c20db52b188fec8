"""Made-up results whose every value is known."""

import numpy as np

from prosody import languages
from prosody.languages.registry import from_pronunciations
from prosody.result import Prosody
from prosody.units import to_frames
from prosody.utterance import Acoustics, Syllable, Utterance

# character, spelling, initial, final, tone, word, word index, punctuation, start, final start, end
_ROWS = [
    ("我", "wo", "", "uo", 3, "我", 0, "", 0.2, 0.2, 0.4),
    ("去", "qu", "q", "v", 4, "去", 1, "", 0.4, 0.5, 0.65),
    ("哪儿", "nar", "n", "a", 3, "哪儿", 2, "，", 0.65, 0.7, 1.0),
    ("吃", "chi", "ch", "iii", 1, "吃水", 3, "", 1.25, 1.35, 1.5),
    ("水", "shui", "sh", "uei", 3, "吃水", 3, "。", 1.5, 1.6, 1.9),
]
DURATION = 2.1
HERTZ = [180.0, 260.0, 170.0, 280.0, 160.0]
BELIEFS = {
    "target_height_hz": np.array(HERTZ),
    "target_slope_st_per_s": np.array([-10.0, -25.5, np.nan, 0.0, 4.0]),
    "level": np.array([2.0, 4, 1, 4, np.nan]),
    "mean_state": np.array([3.0, 16, 1, 9, 2]),
    "shape_state": np.array([1.0, 2, 3, 4, 5]),
    "break": np.array([0.0, 0, 1, 0, 2]),
}


def sample(repeats=1, stretch=1.0, **changes):
    """Five syllables and a pause. Each has one pitch at -20 dB, and only finals are voiced."""
    syllables = tuple(
        Syllable(
            *row[:5],
            lexical_tone=row[4],
            word=row[5],
            word_index=row[6] + 4 * turn,
            punctuation=row[7],
            erhua=len(row[0]) == 2,
            start=(row[8] + turn * DURATION) * stretch,
            final_start=(row[9] + turn * DURATION) * stretch,
            end=(row[10] + turn * DURATION) * stretch,
        )
        for turn in range(repeats)
        for row in _ROWS
    )
    duration = DURATION * repeats * stretch
    frames = int(to_frames(duration))
    contour, voiced, energy = np.full(frames, 200.0), np.zeros(frames, bool), np.full(frames, -60.0)
    for syllable, hertz in zip(syllables, HERTZ * repeats, strict=True):
        start, middle, end = to_frames([syllable.start, syllable.final_start, syllable.end])
        contour[start:end], voiced[middle:end], energy[start:end] = hertz, True, -20.0
    fields = {
        "id": "a1",
        "speaker": "anna",
        "text": "我去哪儿，吃水。" * repeats,
        "syllables": syllables,
        "duration": duration,
        "contour_hz": contour,
        "voiced": voiced,
        "energy_db": energy,
        "deviation_st": np.ones(frames),
        "beliefs": {name: np.tile(values, repeats) for name, values in BELIEFS.items()},
    }
    return Prosody(**fields | changes)


def spoken(text, language, **changes):
    """A text in which the nth phone lasts 40 + 10 (n mod 4) ms, with 0.2 s after punctuation."""
    reader, syllables, time, count = languages.get(language), [], 0.2, 0
    reading = reader.read(text)
    for s in reading.syllables:
        lengths = [0.04 + 0.01 * ((count + n) % 4) for n in range(len(s.phones))]
        count, onsets = count + len(lengths), len(lengths) - max(len(s.rime), 1)
        sides = lengths[:onsets], lengths[onsets:]
        shares = tuple(x / sum(side) for side in sides for x in side) if s.rime else ()
        syllables.append(s.timed(time, time + sum(sides[0]), time + sum(lengths), shares))
        time += sum(lengths) + 0.2 * bool(s.punctuation)
    times = 0.005 * np.arange(to_frames(time))
    voiced = np.any([(times >= s.final_start) & (times < s.end) for s in syllables], axis=0)
    fields = {"id": "a1", "speaker": "anna", "text": reading.text, "duration": time}
    fields |= {"contour_hz": 150 * 2 ** (np.sin(8 * times) / 6), "voiced": voiced}
    fields |= {"energy_db": np.full(len(times), -20.0), "deviation_st": np.ones(len(times))}
    return Prosody(**fields | changes, syllables=tuple(syllables), language=reader.code)


def english(**changes):
    return spoken("Six nations, judge.", "en", **changes)


def russian_language():
    """A language that only its lexicon knows."""
    pairs = [("мой", "m ˈo j"), ("старый", "s t ˈa r ɨ j"), ("дом", "d ˈo m")]
    return from_pronunciations("ru", [(word, phones.split()) for word, phones in pairs])


def russian(**changes):
    return spoken("Мой старый дом.", russian_language(), **changes)


def analysis():
    """The sample as natural speech, rebuilt one semitone too high."""
    return sample(deviation_st=None, reconstruction_hz=sample().contour_hz * 2 ** (1 / 12))


def listing(folder):
    """Every file and folder below `folder`, hidden ones too."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def recorded(result, audio_path=None):
    """A result as the recording that it could have been measured in."""
    bounds = [
        [*np.linspace(s.start, s.final_start, 4)[:3], *np.linspace(s.final_start, s.end, 7)]
        for s in result.syllables
    ]
    tracks = (result.contour_hz, result.voiced, result.voiced, result.energy_db)
    said = (result.id, result.speaker, result.text, result.syllables, result.duration)
    return Utterance(*said, Acoustics(*tracks, np.array(bounds)), audio_path, result.language)
