"""A whole language: `prosody prepare CORPUS OUT --language toy`."""

import re
from collections.abc import Sequence

from prosody import ProsodyError
from prosody.inventory import Inventory
from prosody.languages import Language
from prosody.text import Reading, Span
from prosody.utterance import Syllable

_WORD = re.compile(r"(\w+)([,.?]?)")
_SYLLABLE = re.compile("([mnlptks]?)([aiu])")


class Toy(Language):
    """Words such as `mata` and `kuli`: open syllables, of which the first is stressed."""

    name = "Toy"
    inventory = Inventory(
        initials=("", *"mnlptks"),
        finals=tuple("aiu"),
        tones=("unstressed", "stressed"),
        initial_classes={"none": [""], "sonorant": list("mnl"), "voiceless": list("ptks")},
        final_classes={"low": ["a"], "high": ["i", "u"]},
    )

    def read_spans(self, spans: Sequence[Span], pronunciation: str | None = None) -> Reading:
        syllables, marks = [], []
        words = [(span, *found) for span in spans for found in _WORD.findall(span.text.lower())]
        for index, (span, word, punctuation) in enumerate(words):
            sounds = _SYLLABLE.findall(word)
            if "".join(map("".join, sounds)) != word:
                raise ProsodyError(f"{word!r} is not a word of Toy.")
            for place, (initial, final) in enumerate(sounds):
                tone, after = 1 + (place == 0), punctuation * (place == len(sounds) - 1)
                spelt = (initial + final, initial, final, tone, tone)
                syllables.append(Syllable("", *spelt, word, index, punctuation=after))
                marks.append(span.mark)
        if not syllables:
            raise ProsodyError("The text has nothing to read.")
        return Reading("".join(span.text for span in spans), tuple(syllables), tuple(marks))
