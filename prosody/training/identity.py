"""What makes two commands the same run, so that one may go on where the other stopped."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from prosody.errors import ProsodyWarning
from prosody.training import catalog
from prosody.training.checks import flatten

_FREE_TO_CHANGE = (
    *("out", "overwrite", "logger.", "callbacks.", "compile", "processes"),
    *(f"data.{key}" for key in "root language lexicon alignments encoding pitch workers".split()),
    *(f"trainer.{key}" for key in "accelerator devices num_nodes strategy precision".split()),
    *("trainer.max_time", "trainer.enable_progress_bar", "trainer.log_every_n_steps"),
)
"""Keys that say where and how a run is computed, or that decide it only through the examples."""
_FREE_TO_GROW = ("trainer.max_epochs", "patience")
_FORMER_DEFAULTS = {
    "model.share_encoder": False,
    "model.lean": False,
    "encoder.width": 96,
    "encoder.dropout": 0.2,
    "timing.networks": 3,
}


@dataclass(frozen=True)
class Identity:
    """The settings and the corpus that decide the result of a run.

    Attributes:
        defaults: Stand in for the keys that were added after an earlier run was stored. So a new
            key's default, or its former one, must do what was done without the key.
    """

    settings: Mapping[str, Any]
    defaults: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, config: Mapping[str, Any], facts: Mapping[str, Any]) -> Identity:
        """Return that of a whole config, and of facts such as the corpus's digest."""
        defaults = catalog.defaults(
            model=config["model"]["name"], encoder=config["encoder"]["name"]
        )
        ours = flatten({key: config[key] for key in defaults})
        settings = {key: x for key, x in ours.items() if not key.startswith(_FREE_TO_CHANGE)}
        return cls(settings | dict(facts), flatten(defaults) | _FORMER_DEFAULTS)

    def _grown(self, key: str, earlier: Mapping[str, Any]) -> bool:
        was, now = earlier.get(key), self.settings.get(key)
        return (
            key in _FREE_TO_GROW
            and isinstance(was, int)
            and isinstance(now, int)
            and 0 <= was < now
        )

    def extends(self, earlier: Mapping[str, Any] | None) -> bool:
        """Return whether this asks for more epochs, or more patience, than a stored run had."""
        return any(self._grown(key, earlier or {}) for key in _FREE_TO_GROW)

    def changes(self, earlier: Mapping[str, Any] | None) -> list[str]:
        """Return, for people, how a stored run differs, apart from what `extends` it."""
        if not earlier:
            return ["unknown ways, since its record is damaged"]
        was = {key: self.defaults.get(key) for key in self.settings} | dict(earlier)
        return [
            "its corpus" if key == "corpus" else f"{key} (was {value})"
            for key, value in was.items()
            if value != self.settings.get(key)
            and not (key.startswith(_FREE_TO_CHANGE) or self._grown(key, was))
        ]

    def matches(self, earlier: Mapping[str, Any] | None) -> bool:
        """Return whether a stored run is this very one."""
        return not self.changes(earlier) and not self.extends(earlier)


def as_it_began(
    config: Mapping[str, Any], records: Iterable[Mapping[str, Any] | None]
) -> Mapping[str, Any]:
    """Return the config, under former defaults if the same command made a record with those."""
    defaults, own = flatten(catalog.defaults()), flatten(config)
    for record in filter(None, records):
        former = {key: dict(x) if isinstance(x, Mapping) else x for key, x in config.items()}
        for key, value in _FORMER_DEFAULTS.items():
            section, name = key.split(".")
            if own.get(key) == defaults[key] and record.get(key, value) == value:
                former[section][name] = value
        facts = {key: x for key, x in record.items() if key not in own}
        if not Identity.of(former, facts).changes(record):
            if kept := [f"{key}={x}" for key, x in flatten(former).items() if x != own[key]]:
                message = f"The run keeps {', '.join(kept)}, which it began with."
                warnings.warn(message, ProsodyWarning, stacklevel=2)
            return former
    return config
