"""What the top-level `conf/` offers. Reading it needs neither Hydra nor torch."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
CONFIG_FOLDER = _PACKAGE / "_conf" if (_PACKAGE / "_conf").is_dir() else _PACKAGE.parent / "conf"
"""The top-level `conf/`, which a wheel carries inside the package."""

_SETTING = re.compile(r"^( *)(\w+): *(.*?)(?: +# (.*))?$", re.MULTILINE)
_CHOSEN = re.compile(r"^ +- (\w+): (\w+)", re.MULTILINE)


def groups() -> dict[str, list[str]]:
    """Return the choices of each config group."""
    folders = sorted(path for path in CONFIG_FOLDER.iterdir() if path.is_dir())
    return {folder.name: sorted(path.stem for path in folder.glob("*.yaml")) for folder in folders}


def _text(name: str) -> str:
    return (CONFIG_FOLDER / f"{name}.yaml").read_text(encoding="utf-8")


def _settings(name: str, group: str = "") -> Iterator[str]:
    text = _text(name)
    top = [] if not group or "@package _global_" in text else [group]
    parents: list[str] = []
    for indent, key, value, comment in _SETTING.findall(text):
        parents[len(indent) // 2 :] = [key]
        if value and key != "name":
            yield f"  {'.'.join([*top, *parents]) + '=' + value:<36} {comment}".rstrip()


def describe() -> str:
    """Return the groups, and every key with its default and its comment."""
    chosen, choices = dict(_CHOSEN.findall(_text("config"))), groups()
    lines = ["groups (* is the default):"]
    for group, names in choices.items():
        if len(names) > 1:
            marked = (name + "*" * (name == chosen.get(group)) for name in names)
            lines.append(f"  {group + '=':<10}{', '.join(marked)}")
    lines += ["", "keys:", *_settings(f"data/{chosen['data']}", "data"), *_settings("config")]
    for group in ("trainer", "logger"):
        lines += _settings(f"{group}/{chosen[group]}", group)
    for group in ("model", "encoder"):
        for name in choices[group]:
            if settings := list(_settings(f"{group}/{name}", group)):
                lines += ["", f"with {group}={name}:", *settings]
    return "\n".join(lines)
