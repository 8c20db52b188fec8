"""A frozen Hugging Face text encoder, whose tokens' vectors are handed to the syllables."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import torch

from prosody.errors import ProsodyError, import_extra
from prosody.units import FloatArray
from prosody.utterance import Syllable

_MOST_TOKENS = 512


class LanguageModel:
    """Runs on the CPU, once for each sentence. It runs no code from the model's files.

    Attributes:
        width: Of its vectors.
    """

    def __init__(self, name: str, layer: int | None) -> None:
        transformers = import_extra("transformers", "pretrained")
        transformers.logging.set_verbosity_error()
        transformers.logging.disable_progress_bar()
        safe = {"trust_remote_code": False}
        try:
            with torch.random.fork_rng(devices=[]):  # Unused layers start from random numbers.
                self._tokenizer = transformers.AutoTokenizer.from_pretrained(name, **safe)
                model = transformers.AutoModel.from_pretrained(name, dtype=torch.float32, **safe)
        except (OSError, ValueError, RuntimeError) as error:
            cause = str(error).strip().partition("\n")[0]
            raise ProsodyError(
                f"encoder.model={name} is no text encoder that can be loaded: {cause}"
            ) from error
        self._model = (model.get_encoder() if model.config.is_encoder_decoder else model).eval()
        self.width: int = model.config.hidden_size
        depth = model.config.num_hidden_layers
        self._layer = round(2 * depth / 3) if layer is None else layer
        if not isinstance(self._layer, int) or not 0 <= self._layer <= depth:
            raise ProsodyError(f"encoder.layer is {layer}, but {name} has {depth} layers.")
        places = getattr(model.config, "max_position_embeddings", _MOST_TOKENS + 2) - 2
        self._most_tokens = min(_MOST_TOKENS, places, self._tokenizer.model_max_length)

    @torch.no_grad()
    def __call__(self, syllables: Sequence[Syllable], previous: Sequence[Syllable]) -> FloatArray:
        """Return standardised vectors (N, width): the mean of a syllable's tokens, or its word's.

        A syllable with no written form gets zeros.
        """
        text, spans = _written(syllables, _written(previous, "")[0])
        tokens = self._tokenizer(
            text,
            truncation=True,
            max_length=self._most_tokens,
            return_offsets_mapping=True,
            return_overflowing_tokens=True,
        )
        total, count = np.zeros((len(spans), self.width)), np.zeros((len(spans), 1))
        for ids, offsets in zip(tokens["input_ids"], tokens["offset_mapping"], strict=True):
            if not ids:
                continue
            layers = self._model(torch.tensor([ids]), output_hidden_states=True).hidden_states
            vectors = torch.nn.functional.layer_norm(layers[self._layer][0], [self.width])
            starts, ends = np.array(offsets).T
            inside = np.minimum(spans[:, 1:], ends) > np.maximum(spans[:, :1], starts)
            total += inside @ vectors.numpy()
            count += inside.sum(1, keepdims=True)
        return total / count.clip(min=1)


@lru_cache(maxsize=2)
def load_language_model(name: str, layer: int | None) -> LanguageModel:
    """Return the text encoder of a name on the hub, or of a folder."""
    return LanguageModel(name, layer)


def _written(syllables: Sequence[Syllable], text: str) -> tuple[str, np.ndarray]:
    """Return a text with syllables written after it, and where each starts and ends, (N, 2)."""
    spans: list[tuple[int, int]] = []
    for place, syllable in enumerate(syllables):
        own = syllable.character if not syllable.character.isascii() else ""
        if own or not place or syllable.word_index != syllables[place - 1].word_index:
            text += " " * bool(text and not own)
            spans.append((len(text), len(text := text + (own or syllable.word))))
        else:
            spans.append(spans[-1])
        text += syllable.punctuation
    return text, np.array(spans)
