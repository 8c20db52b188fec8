"""What the top-level `conf/` and the plug-ins offer. Reading it needs neither Hydra nor torch."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from prosody.plugins import Plugins

_PACKAGE = Path(__file__).parent.parent
CONFIG_FOLDER = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"
"""The top-level `conf/`, which a wheel carries inside the package."""


def groups() -> dict[str, list[str]]:
    """Return the choices of each config group."""
    folders = sorted(path for path in CONFIG_FOLDER.iterdir() if path.is_dir())
    return {folder.name: sorted(path.stem for path in folder.glob("*.yaml")) for folder in folders}


def _text(name: str) -> str:
    return (CONFIG_FOLDER / f"{name}.yaml").read_text(encoding="utf-8")


@cache
def _loaded(name: str) -> dict[str, Any]:
    return dict(yaml.safe_load(_text(name)) or {})


def _chosen() -> dict[str, str]:
    entries = (entry for entry in _loaded("config")["defaults"] if isinstance(entry, dict))
    return {group: name for entry in entries for group, name in entry.items()}


def defaults(**choices: str) -> dict[str, Any]:
    """Return the config that no override changes, but for choices such as `model="target"`.

    A choice with no file here, such as a plug-in, has only its name.
    """
    config = {key: x for key, x in _loaded("config").items() if key != "defaults"}
    for group, name in (_chosen() | choices).items():
        config[group] = _loaded(f"{group}/{name}") if name in groups()[group] else {"name": name}
    return copy.deepcopy(config)


def _settings(name: str, prefix: str = "") -> Iterator[str]:
    """Yield a file's keys with their values as written, and the comment that ends their line."""
    text = _text(name)

    def rows(mapping: yaml.MappingNode, prefix: str) -> Iterator[str]:
        for key, value in mapping.value:
            if isinstance(value, yaml.MappingNode) and value.value:
                yield from rows(value, f"{prefix}{key.value}.")
            elif key.value not in ("name", "defaults"):
                start, end = value.start_mark.index, value.end_mark.index
                comment = text[end:].partition("\n")[0].lstrip(" #")
                yield f"  {f'{prefix}{key.value}={text[start:end]}':<36} {comment}".rstrip()

    return rows(yaml.compose(text), prefix)


def describe() -> str:
    """Return the groups, and every key with its default and its comment."""
    chosen, choices, lines = _chosen(), groups(), ["groups (* is the default):"]
    for group, ours in choices.items():
        if len(names := Plugins(group, dict.fromkeys(ours, "")).names()) > 1:
            marked = (name + "*" * (name == chosen.get(group)) for name in names)
            lines.append(f"  {'+' * (group not in chosen) + group + '=':<13}{', '.join(marked)}")
    lines += ["", "keys:", *_settings(f"data/{chosen['data']}", "data."), *_settings("config")]
    for group in ("trainer", "logger"):
        lines += _settings(f"{group}/{chosen[group]}", f"{group}.")
    for group in ("model", "encoder"):
        for name in choices[group]:
            if settings := list(_settings(f"{group}/{name}", f"{group}.")):
                lines += ["", f"with {group}={name}:", *settings]
    return "\n".join(lines)
