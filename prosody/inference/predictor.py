"""What `prosody.load` returns."""

from __future__ import annotations

import copy
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from functools import partial
from itertools import islice
from types import MappingProxyType
from typing import Any

import torch

from prosody import languages
from prosody.errors import ProsodyError, ProsodyWarning, unknown_name
from prosody.inference.assembly import Piece, Prediction
from prosody.inference.batching import Sentence, generate
from prosody.inference.layout import EDGE_SECONDS, Layout
from prosody.inference.reference import Reference
from prosody.inference.style import Style
from prosody.inference.text import MarkedText, find_word, naming
from prosody.languages import Language
from prosody.models.network import Network
from prosody.nn.voice import Voice
from prosody.run import Run, load_run
from prosody.text.markup import parse

__all__ = ["EDGE_SECONDS", "BundledPredictor", "Predictor", "load"]

OnError = Callable[[ProsodyError], object] | None
_TEXTS_AT_ONCE = 256


class Predictor:
    """A trained model that predicts from text.

    Attributes:
        model: The Lightning module, whose `forward` works on batches of tensors.
        language: Reads its texts: the run's, with the pronunciations of the file `lexicon`.
    """

    _voices: Mapping[int, Voice] = MappingProxyType({})

    def __init__(self, run: Run, lexicon: str | os.PathLike[str] | None = None) -> None:
        self.run, self.model = run, run.model.eval()
        self.language = languages.get(run.model.language, lexicon)

    @property
    def speakers(self) -> list[str]:
        """The names of the speakers."""
        return list(self.model.speakers.names)

    @property
    def languages(self) -> list[str]:
        """The codes of the languages that it speaks."""
        return [self.language.code]

    def voice(self, speaker: str | None = None) -> Voice:
        """Return the level and range of a speaker's pitch."""
        row = self.model.speakers.index(speaker)
        own = self.model.speakers(torch.tensor([row], device=self.model.device))
        return self._voices.get(row) or Voice(*(x.cpu() for x in own))

    def with_voice(self, voice: Voice, speaker: str | None = None) -> Predictor:
        """Return a predictor of the same model, in which a speaker has another level and range."""
        moved = copy.copy(self)
        moved._voices = {**self._voices, self.model.speakers.index(speaker): voice}
        return moved

    def for_language(self, code: str) -> Predictor:
        """Return the predictor of one of its `languages`."""
        if code not in self.languages:
            raise unknown_name("language of this model", code, self.languages)
        return self

    def for_text(self, text: str, speaker: str = "", around: str = "") -> Predictor:
        """Return the predictor that speaks a text: this one, unless it chooses among several.

        Args:
            around: Settles the language of a text that shows none, such as a number.
        """
        return self

    def read(self, text: str, *, speaker: str = "", around: str = "", **options: Any) -> MarkedText:
        """Read a text in the model's language. The options are those of `MarkedText.read`."""
        with naming(options.get("source", "")):
            language = self.for_text(text, speaker, around).language
        return MarkedText.read(text, speaker=speaker, language=language, **options)

    def _for_marked(self, text: MarkedText) -> Predictor:
        return self

    def predict(self, text: str, speaker: str | None = None, **controls: Any) -> Prediction:
        """Return the prosody of plain text or SSML.

        Args:
            speaker: By default the one that the model heard most.
            controls: The fields of `prosody.Style`.
        """
        valid = [field.name for field in fields(Style)]
        for name in controls:
            if name not in valid:
                raise unknown_name("control", name, valid)
        return next(self.predict_many([self.read(text, speaker=speaker or "")], Style(**controls)))

    def predict_many(
        self,
        texts: Iterable[str | MarkedText],
        style: Style | None = None,
        on_error: OnError = None,
        kernels: bool = False,
    ) -> Iterator[Prediction]:
        """Predict any number of texts in batches, and yield them in their order.

        Args:
            texts: Strings get the ids 0001, 0002 and so on.
            on_error: Is handed the error of a text that cannot be predicted, which is left out.
                By default the error is raised.
            kernels: Use the compiled kernels even for a few sentences. They take a second to load,
                and then halve the time.
        """
        style, remaining = style or Style(), enumerate(texts, 1)
        missing, yielded = set(style.emphasized_words), False
        while group := list(islice(remaining, _TEXTS_AT_ONCE)):
            jobs = []
            for number, given in group:
                with _passing(on_error):
                    text = self.read(given, id=f"{number:04}") if isinstance(given, str) else given
                    one = self._for_marked(text)
                    jobs.append((one, text.in_language(one.language)))
            for one, text in jobs:
                missing -= {
                    x for x in missing if find_word(x, text.utterance.syllables, one.language)
                }
            if missing and jobs and not yielded and len(group) < _TEXTS_AT_ONCE:
                raise ProsodyError(
                    f"{min(missing)!r} is not in the text, so it cannot be stressed."
                )
            yield from _predict(jobs, style, on_error, kernels)
            yielded = True
        for word in sorted(missing):
            warnings.warn(f"{word!r} is in none of the texts.", ProsodyWarning, stacklevel=2)

    def perform(
        self, scripts: Iterable[MarkedText], style: Style | None = None, on_error: OnError = None
    ) -> Iterator[Prediction]:
        """The released name of `predict_many`."""
        return self.predict_many(scripts, style, on_error)


class BundledPredictor(Predictor):
    """The bundled models, each loaded when a text in its language first comes.

    A speaker's name settles the language. `run`, `model` and `speakers` are the default language's.
    """

    def __init__(self, load: Callable[[str], Predictor]) -> None:
        self._load = load
        self._loaded: dict[str, Predictor] = {}

    def _of(self, code: str) -> Predictor:
        if code not in self._loaded:
            self._loaded[code] = self._load(code)
        return self._loaded[code]

    @property
    def run(self) -> Run:  # type: ignore[override]
        return self._of(languages.get().code).run

    @property
    def model(self) -> Network[Any]:  # type: ignore[override]
        return self.run.model

    @property
    def language(self) -> Language:  # type: ignore[override]
        return self._of(languages.get().code).language

    @property
    def languages(self) -> list[str]:
        return [code for code in languages.LANGUAGES.built_in if _has_model(languages.get(code))]

    def for_language(self, code: str) -> Predictor:
        super().for_language(code)
        return self._of(code)

    def voice(self, speaker: str | None = None) -> Voice:
        return self._choose(languages.get().code, speaker or "").voice(speaker)

    def with_voice(self, voice: Voice, speaker: str | None = None) -> Predictor:
        return self._choose(languages.get().code, speaker or "").with_voice(voice, speaker)

    def for_text(self, text: str, speaker: str = "", around: str = "") -> Predictor:
        language = languages.detect(text)
        if around and not language.claim(" ".join(span.text for span in parse(text))):
            language = languages.detect(around)
        return self._choose(language.code, speaker)

    def _for_marked(self, text: MarkedText) -> Predictor:
        return self._choose(text.utterance.language, text.utterance.speaker)

    def _choose(self, code: str, speaker: str) -> Predictor:
        if not speaker:
            return self._of(code)
        knowing = (x for x in (code, *self.languages) if speaker in self._of(x).speakers)
        return self._of(next(knowing, code))


def load(
    path: str | os.PathLike[str] | None = None,
    language: str | None = None,
    lexicon: str | os.PathLike[str] | None = None,
    trainable: bool = True,
) -> Predictor:
    """Return the predictor of a run, of a language's bundled model, or of all bundled models."""
    if path is None and language is None:
        return BundledPredictor(partial(load, None, lexicon=lexicon, trainable=trainable))
    run = load_run(
        None if path is None else os.fspath(path), language=language, trainable=trainable
    )
    return Predictor(run, lexicon)


def _has_model(language: Language) -> bool:
    return language.bundled is not None and (language.bundled / "model.safetensors").is_file()


@contextmanager
def _passing(on_error: OnError) -> Iterator[None]:
    try:
        yield
    except ProsodyError as error:
        if on_error is None:
            raise
        on_error(error)


def _like(
    text: MarkedText, like: str | os.PathLike[str] | Reference, one: Predictor, kernels: bool
) -> MarkedText:
    """Return a text with the timing of a recording, and with its melody in the speaker's range."""
    reference = like if isinstance(like, Reference) else Reference.measure(like, text, one.language)
    timed = reference.time(text.utterance)
    (plain,) = _predict([(one, MarkedText(timed))], Style(), None, kernels)
    deviation_st = one.voice(plain.speaker).deviation_st.item()
    return replace(text, utterance=timed, contour_hz=reference.contour_hz(plain, deviation_st))


def _predict(
    jobs: Sequence[tuple[Predictor, MarkedText]], style: Style, on_error: OnError, kernels: bool
) -> Iterator[Prediction]:
    """Lay out each text's sentences, run each model on all of its own, and join the results."""
    with torch.set_grad_enabled(torch.is_grad_enabled() and style.requires_grad):
        layouts = []
        pieces: dict[Sentence, Piece] = {}
        for one, text in jobs:
            with _passing(on_error), naming(text.source):
                text = text if style.like is None else _like(text, style.like, one, kernels)
                layouts.append(Layout(text, style, one.model, one.language, one._voices))
        for model in dict.fromkeys(layout.model for layout in layouts):
            pieces |= generate(
                model, [s for x in layouts if x.model is model for s in x.sentences], kernels
            )
    # One at a time: results that outlive many others make Python collect garbage in the whole heap.
    return (layout.join(pieces) for layout in layouts)
