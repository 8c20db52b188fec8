"""A model as the releases knew it: with the hooks, layers and stored names of its head as its own.

The package itself asks `model.pitch_head`. A plug-in that derives from a model and overrides a
hook overrides it on that head.
"""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from lightning_utilities import apply_to_collection
from torch import Tensor, nn

from prosody.compat.keywords import renamed
from prosody.models.base import TextHead
from prosody.nn.controls import Controls
from prosody.nn.losses import centred_huber

_HEAD = "pitch_head"
_HOOKS = """
    read beliefs contour labels annotate own_loss phone_seconds voicing energy alpha inner
    estimate_own estimate_own_speakers own_findings as_recorded approach_rate
    centres_hz best_path reshape natural_levels coefficients infer_states terms_of
""".split()


def _passed_on(name: str, like: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(like)
    def hook(model: HeadHooks, *arguments: Any, **named: Any) -> Any:
        # By its class, since the head itself may hold the override that is calling.
        return getattr(type(model.pitch_head), name)(model.pitch_head, *arguments, **named)

    hook.passed_on = True  # type: ignore[attr-defined]
    return renamed(hook, scene="timed")


def _offer_hooks(model: type, head: type) -> None:
    for name in _HOOKS:
        if hasattr(head, name):
            setattr(model, name, _passed_on(name, getattr(head, name)))


def _held(module: nn.Module) -> set[str]:
    names = {*vars(module), *module._modules, *module._parameters, *module._buffers}
    return {name for name in names if name[0] != "_"} - {"training", *_HOOKS}


class HeadHooks(nn.Module):
    """The base of `Network`.

    A subclass declared with `head=KIND` takes that head's arguments, and builds it.
    """

    encoders: ClassVar[Any] = TextHead.encoders
    of_head: ClassVar[dict[type, type]] = {}
    pitch_head: TextHead[Any]
    _forwarded: frozenset[str] = frozenset()

    def __init_subclass__(cls, head: Any = None, **others: Any) -> None:
        super().__init_subclass__(**others)
        if head is None:
            return
        inherited: Any = cls.__init__

        @functools.wraps(head.__init__)
        def build(model: Any, parts: Any, *options: Any, **named: Any) -> None:
            inherited(model, parts, head(parts, *options, **named))

        cls.__init__, cls.encoders, cls.of_head[head] = build, head.encoders, cls  # type: ignore[assignment, method-assign]
        _offer_hooks(cls, head)

    def hold(self, head: TextHead[Any]) -> None:
        """Take a head, and give it the hooks that this class overrides."""
        self.pitch_head, self._forwarded = head, frozenset(_held(head))
        for name in _HOOKS:
            own = getattr(type(self), name, None)
            if inspect.isfunction(own) and not hasattr(own, "passed_on"):
                setattr(head, name, getattr(self, name))

    def __getattr__(self, name: str) -> Any:
        if name in self._forwarded or (
            name in _HOOKS and name not in self._modules and hasattr(self.pitch_head, name)
        ):
            return getattr(self.pitch_head, name)
        return super().__getattr__(name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name in self._forwarded:
            setattr(self.pitch_head, name, value)
        else:
            super().__setattr__(name, value)

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *others: Any) -> None:
        """Up to version 2 of a run, a head's weights were stored as its model's."""
        for name in [key.removeprefix(prefix) for key in state if key.startswith(prefix)]:
            if name.partition(".")[0] in self._forwarded:
                state[f"{prefix}{_HEAD}.{name}"] = state.pop(prefix + name)
        super()._load_from_state_dict(state, prefix, *others)

    @property
    def end_to_end(self) -> bool:
        """Whether the model learns from the error of its contour."""
        return self.pitch_head.end_to_end

    @property
    def delivery(self) -> Any:
        """`variance_adaptor`."""
        return self.variance_adaptor

    def natural_pitch(self, batch: Any) -> Tensor:
        """Return the standardised natural contour, shape (B, T)."""
        return self.speakers(batch.sentences.speaker).standardize(batch.natural.pitch_st)

    def contour_loss(self, contour: Tensor, batch: Any) -> Tensor:
        """Return the centred Huber loss, with its knee at one semitone."""
        knee = 1 / self.speakers(batch.sentences.speaker).deviation_st
        return centred_huber(contour - self.natural_pitch(batch), batch.natural.reliable, knee)

    def accent(
        self,
        sentences: Any,
        emphasis: Tensor,
        question: Tensor,
        focus: Tensor | None = None,
        least_deviation_st: float = 0.0,
    ) -> Controls:
        """Return the changes that the fields of `Controls` with these names come to."""
        inputs = sentences, emphasis, question, focus
        sentences, *asked = apply_to_collection(inputs, Tensor, Tensor.to, self.device)
        controls = Controls(**dict(zip(("emphasis", "question", "focus"), asked, strict=True)))
        own = self.speakers(sentences.speaker)
        voice = own._replace(deviation_st=own.deviation_st.clamp(least_deviation_st))
        changes = self.variance_adaptor.accented(self.context(sentences), controls, voice)
        return apply_to_collection(changes, Tensor, Tensor.to, emphasis.device)


_offer_hooks(HeadHooks, TextHead)


def reorder_optimizer(
    model: nn.Module, groups: list[list[Any]], checkpoint: Mapping[str, Any]
) -> None:
    """Put a checkpoint's optimiser state in today's order of the parameters in their groups."""
    named = model.named_parameters(remove_duplicate=False)
    by_name = {name.replace(f"{_HEAD}.", ""): id(parameter) for name, parameter in named}
    stored = (by_name.get(name.replace(f"{_HEAD}.", "")) for name in checkpoint["state_dict"])
    rank = {parameter: place for place, parameter in enumerate(dict.fromkeys(stored))}
    for optimizer in checkpoint.get("optimizer_states", ())[:1]:
        for group, saved in zip(groups, optimizer["param_groups"], strict=False):
            now = list(map(id, group))
            if len(now) == len(saved["params"]) and set(now) <= set(rank):
                index = dict(zip(sorted(now, key=rank.__getitem__), saved["params"], strict=True))
                saved["params"] = [index[parameter] for parameter in now]
