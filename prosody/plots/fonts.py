"""Text for a plot that never shows as empty boxes."""

from __future__ import annotations

import logging
from functools import cache

from matplotlib import font_manager

from prosody.languages.registry import DEFAULT, by_code

_LATIN = "DejaVu Sans"
# Several fonts draw the same ideographs in their region's shapes. These have the mainland's.
_PREFERRED = (
    "Noto Sans CJK SC",
    "Noto Sans SC",
    "Source Han Sans SC",
    "PingFang SC",
    "Hiragino Sans GB",
    "Microsoft YaHei",
    "WenQuanYi Micro Hei",
    "WenQuanYi Zen Hei",
    "SimHei",
)


def families(text: str = "") -> tuple[str, ...]:
    """Return matplotlib's own font, the first preferred one, and any others that a text needs."""
    preferred = [name for name in _PREFERRED if name in _installed()][:1]
    return tuple(dict.fromkeys([_LATIN, *preferred, *filter(None, map(_family_with, text))]))


def can_show(text: str) -> bool:
    """Return whether the installed fonts have every character."""
    return all(map(_family_with, text))


def showable(text: str, language: str = DEFAULT) -> str:
    """Return one line, romanised if a glyph is missing, and with `?` for any that still is."""
    text = " ".join(text.split())
    if can_show(text):
        return text
    spelt = " ".join(by_code(language).romanize(text).split())
    return "".join(c if _family_with(c) else "?" for c in spelt)


@cache
def _installed() -> list[str]:
    # A last-resort font answers for every character, with a box.
    names = {font.name for font in font_manager.fontManager.ttflist}
    return sorted(name for name in names if "lastresort" not in name.lower().replace(" ", ""))


@cache
def _family_with(character: str) -> str | None:
    names = (_LATIN, *(name for name in _PREFERRED if name in _installed()), *_installed())
    return next((name for name in names if ord(character) in _code_points(name)), None)


@cache
def _code_points(family: str) -> frozenset[int]:
    log = logging.getLogger(font_manager.__name__)
    was, log.disabled = log.disabled, True  # It warns of each family that has no normal weight.
    try:
        wanted = font_manager.FontProperties(family=[family])
        path = font_manager.findfont(wanted, fallback_to_default=False, rebuild_if_missing=False)
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError, ValueError):
        # matplotlib's list outlives fonts, and holds some that it cannot open.
        return frozenset()
    finally:
        log.disabled = was
