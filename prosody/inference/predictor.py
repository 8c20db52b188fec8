"""What `prosody.load` returns."""

from __future__ import annotations

import dataclasses
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np
import torch
from lightning_utilities import apply_to_collection
from torch import Tensor
from torch.nn.utils.rnn import pad_sequence

from prosody import languages, ops
from prosody.data.batch import collate_text, encode_syllables, encode_timing, pad
from prosody.errors import ProsodyError, ProsodyWarning, unknown_name
from prosody.inference.assembly import Piece, Prediction, assemble, on_frame
from prosody.inference.directions import direct, is_plain, scalar
from prosody.inference.script import Script, find_word, naming
from prosody.inference.style import Style, plain
from prosody.languages import Language
from prosody.models.network import Network
from prosody.modules.steering import Controls, Steering, pinned
from prosody.run import Run, load_run
from prosody.text import split_sentences
from prosody.text.markup import parse
from prosody.text.punctuation import SENTENCE_ENDS
from prosody.units import FloatArray, IntArray, to_hertz
from prosody.utterance import Syllable

EDGE_SECONDS = 0.1
"""The silence before and after a text."""

_SENTENCE_GAP_SECONDS, _CLAUSE_GAP_SECONDS = 0.5, 0.25
_SCRIPTS_AT_ONCE, _SYLLABLES_AT_ONCE = 256, 800
_FEW_SENTENCES = 20  # Compiled kernels take a second to load, which so few do not earn back.


@dataclass
class _Sentence:
    """One sentence of a script, on its way through the model."""

    symbols: IntArray
    speaker: int
    seconds: FloatArray
    steering: Steering | None
    silence_seconds: Tensor
    piece: Piece | None = None


class Predictor:
    """A trained model that predicts from text.

    Attributes:
        model: The Lightning module, whose `forward` works on batches of tensors.
        language: Reads its texts: the run's, with the pronunciations of the file `lexicon`.
    """

    def __init__(self, run: Run, lexicon: str | os.PathLike[str] | None = None) -> None:
        self.run, self.model = run, run.model.eval()
        self.language = languages.get(run.model.language, lexicon)

    @property
    def speakers(self) -> list[str]:
        """The names of the speakers."""
        return list(self.model.speakers.names)

    def for_text(self, text: str, speaker: str = "", around: str = "") -> Predictor:
        """Return the predictor that speaks a text: this one, unless it chooses among several.

        Args:
            around: Settles the language of a text that shows none, such as a number.
        """
        return self

    def read(self, text: str, *, speaker: str = "", around: str = "", **options: Any) -> Script:
        """Read a text in the model's language. The options are those of `Script.read`."""
        with naming(options.get("source", "")):
            language = self.for_text(text, speaker, around).language
        return Script.read(text, speaker=speaker, language=language, **options)

    def _for_script(self, script: Script) -> Predictor:
        return self

    def predict(self, text: str, speaker: str | None = None, **controls: Any) -> Prediction:
        """Return the prosody of plain text or SSML.

        Args:
            speaker: By default the one that the model heard most.
            controls: The fields of `prosody.Style`: `shift`, `range`, `rate`, `emphasize`,
                `emphasis`, `question`, `temperature`, `seed` and `pins`.
        """
        valid = [field.name for field in dataclasses.fields(Style)]
        for name in controls:
            if name not in valid:
                raise unknown_name("control", name, valid)
        return next(self.perform([self.read(text, speaker=speaker or "")], Style(**controls)))

    def perform(
        self,
        scripts: Iterable[Script],
        style: Style | None = None,
        on_error: Callable[[ProsodyError], object] | None = None,
    ) -> Iterator[Prediction]:
        """Predict many scripts in batches, and yield them in their order.

        Args:
            on_error: Is handed the error of a text that cannot be predicted, which is left out.
                By default the error is raised.
        """
        style, remaining = style or Style(), iter(scripts)
        missing, yielded = set(style.emphasized_words), False
        while group := list(islice(remaining, _SCRIPTS_AT_ONCE)):
            jobs = []
            for script in group:
                with _passing(on_error):
                    predictor = self._for_script(script)
                    jobs.append((predictor, script.in_language(predictor.language)))
            missing = {
                word
                for word in missing
                if not any(find_word(word, s.utterance.syllables, p.language) for p, s in jobs)
            }
            if missing and not yielded and len(group) < _SCRIPTS_AT_ONCE:
                raise ProsodyError(
                    f"{min(missing)!r} is not in the text, so it cannot be stressed."
                )
            results = {
                one: iter(one._perform([s for p, s in jobs if p is one], style, on_error))
                for one in dict.fromkeys(predictor for predictor, _ in jobs)
            }
            yield from filter(None, (next(results[predictor]) for predictor, _ in jobs))
            yielded = True
        for word in sorted(missing):
            warnings.warn(f"{word!r} is in none of the texts.", ProsodyWarning, stacklevel=2)

    def _perform(
        self,
        scripts: Sequence[Script],
        style: Style,
        on_error: Callable[[ProsodyError], object] | None,
    ) -> list[Prediction | None]:
        with torch.set_grad_enabled(torch.is_grad_enabled() and _has_gradients(style)):
            split: list[list[_Sentence]] = [[] for _ in scripts]
            for script, sentences in zip(scripts, split, strict=True):
                with _passing(on_error), naming(script.source):
                    sentences += self._split(script, style)
            waiting = [sentence for sentences in split for sentence in sentences]
            with ops.tensor_path() if len(waiting) <= _FEW_SENTENCES else nullcontext():
                for steered in (False, True):
                    alike = [s for s in waiting if (s.steering is not None) == steered]
                    for batch in _by_length(alike):
                        self._generate(batch, style)
            return [
                self._join(script, sentences, style) if sentences else None
                for script, sentences in zip(scripts, split, strict=True)
            ]

    def _split(self, script: Script, style: Style) -> list[_Sentence]:
        utterance, speakers = script.utterance, self.model.speakers
        syllables, speaker = utterance.syllables, speakers.index(utterance.speaker or None)
        steering = None
        if not is_plain(script, style):
            mean_hz = float(to_hertz(speakers.pitch.mean.weight[speaker].item()))
            steering = direct(
                script,
                style,
                mean_hz,
                bool(self.model.variance_adaptor.knows_breaks),
                self.language,
            )
        if utterance.timed:
            seconds = encode_timing(syllables)
            seconds[-1, 2] = utterance.duration - on_frame(syllables[-1].end)
        else:
            seconds = np.full((len(syllables), 3), -1.0)

        sentences = []
        for part in split_sentences(syllables):
            last = part.stop - 1
            gap = seconds[last, 2] if utterance.timed else _gap_after(syllables, last)
            silence = torch.tensor(max(gap, 0.0), dtype=torch.float64) / scalar(style.rate)
            own = None
            if steering is not None:
                own = Steering(*(column[part] for column in steering))
                silence = pinned(own.pinned_pause_seconds[-1], silence * own.pause_stretch[-1])
            symbols = encode_syllables(syllables[part], self.model.inventory)
            sentences.append(_Sentence(symbols, speaker, seconds[part], own, silence))
        return sentences

    def _generate(self, batch: Sequence[_Sentence], style: Style) -> None:
        symbols = [sentence.symbols for sentence in batch]
        amounts = (style.shift, style.range, style.rate)
        steered = [sentence.steering for sentence in batch if sentence.steering is not None]
        inputs = (
            collate_text(symbols, [sentence.speaker for sentence in batch]),
            pad([sentence.seconds for sentence in batch]),
            Controls(*(scalar(amount).expand(len(batch)) for amount in amounts)),
            _pad_steering(steered) if steered else None,
        )
        generated = self.model(*apply_to_collection(inputs, Tensor, Tensor.to, self.model.device))
        generated = apply_to_collection(generated, Tensor, Tensor.cpu)
        for row, sentence in enumerate(batch):
            sentence.piece = Piece(generated, row, len(sentence.symbols), sentence.silence_seconds)

    def _join(self, script: Script, sentences: Sequence[_Sentence], style: Style) -> Prediction:
        utterance = script.utterance
        lead = on_frame(utterance.syllables[0].start) if utterance.timed else EDGE_SECONDS
        lead_seconds = torch.tensor(lead, dtype=torch.float64) / scalar(style.rate)
        if script.lead_seconds is not None:
            lead_seconds = torch.tensor(on_frame(script.lead_seconds))
        keep_timing = (
            utterance.timed
            and plain(style.rate) == 1
            and script.lead_seconds is None
            and not any(sentence.steering and _retimes(sentence.steering) for sentence in sentences)
        )
        named = replace(utterance, speaker=self.model.speakers.names[sentences[0].speaker])
        pieces = [sentence.piece for sentence in sentences if sentence.piece is not None]
        return assemble(named, pieces, lead_seconds, keep_timing)


class BundledPredictor(Predictor):
    """The bundled models, each loaded when a text in its language first comes.

    A speaker's name settles the language. `run`, `model` and `speakers` are the default language's.
    """

    def __init__(self, load: Callable[[str], Predictor]) -> None:
        self._of = cache(load)

    @property
    def run(self) -> Run:  # type: ignore[override]
        return self._of(languages.get().code).run

    @property
    def model(self) -> Network[Any]:  # type: ignore[override]
        return self.run.model

    @property
    def language(self) -> Language:  # type: ignore[override]
        return self._of(languages.get().code).language

    def for_text(self, text: str, speaker: str = "", around: str = "") -> Predictor:
        language = languages.detect(text)
        if around and not language.claim(" ".join(span.text for span in parse(text))):
            language = languages.detect(around)
        return self._choose(language.code, speaker)

    def _for_script(self, script: Script) -> Predictor:
        return self._choose(script.utterance.language, script.utterance.speaker)

    def _choose(self, code: str, speaker: str) -> Predictor:
        if not speaker:
            return self._of(code)
        others = (x for x in languages.LANGUAGES.built_in if _has_model(languages.get(x)))
        knowing = (x for x in (code, *others) if speaker in self._of(x).speakers)
        return self._of(next(knowing, code))


def load(
    path: str | os.PathLike[str] | None = None,
    language: str | None = None,
    lexicon: str | os.PathLike[str] | None = None,
    trainable: bool = True,
) -> Predictor:
    """Return the predictor of a run, of a language's bundled model, or of all bundled models."""
    run = partial(load_run, None if path is None else os.fspath(path), trainable=trainable)
    if path is None and language is None:
        return BundledPredictor(lambda code: Predictor(run(language=code), lexicon))
    return Predictor(run(language=language), lexicon)


def _has_model(language: Language) -> bool:
    return language.bundled is not None and (language.bundled / "model.safetensors").is_file()


@contextmanager
def _passing(on_error: Callable[[ProsodyError], object] | None) -> Iterator[None]:
    try:
        yield
    except ProsodyError as error:
        if on_error is None:
            raise
        on_error(error)


def _gap_after(syllables: Sequence[Syllable], last: int) -> float:
    if last == len(syllables) - 1:
        return EDGE_SECONDS
    ends = syllables[last].punctuation in SENTENCE_ENDS or syllables[last].break_level == 4
    return _SENTENCE_GAP_SECONDS if ends else _CLAUSE_GAP_SECONDS


def _has_gradients(style: Style) -> bool:
    pins = [x for pin in style.pins.values() for x in (*_values(pin), *(pin.target or ()))]
    return any(isinstance(x, Tensor) and x.requires_grad for x in (*_values(style), *pins))


def _values(record: Any) -> list[Any]:
    return [getattr(record, field.name) for field in dataclasses.fields(record)]


def _retimes(steering: Steering) -> bool:
    free = steering.pinned_seconds.isnan() & steering.pinned_pause_seconds.isnan()
    return not bool((free & (steering.stretch == 1) & (steering.pause_stretch == 1)).all())


def _by_length(sentences: Sequence[_Sentence]) -> Iterator[list[_Sentence]]:
    batch: list[_Sentence] = []
    for sentence in sorted(sentences, key=lambda sentence: len(sentence.symbols)):
        if batch and (len(batch) + 1) * len(sentence.symbols) > _SYLLABLES_AT_ONCE:
            yield batch
            batch = []
        batch.append(sentence)
    if batch:
        yield batch


def _pad_steering(rows: Sequence[Steering]) -> Steering:
    return Steering(
        *(
            pad_sequence(list(column), True, torch.nan if name.startswith("pinned") else 0.0)
            for name, column in zip(Steering._fields, zip(*rows, strict=True), strict=True)
        )
    )
