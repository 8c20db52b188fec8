"""Text for a plot that never shows as empty boxes."""

from __future__ import annotations

from functools import cache

from matplotlib import font_manager

_LATIN = "DejaVu Sans"
# Fonts with mainland glyph shapes come first. Any other that has the glyphs will do.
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
_SAMPLE = "这们语调"
_PUNCTUATION = str.maketrans("，、；：。？！（）《》「」", ',,;:.?!()""""')


@cache
def families() -> tuple[str, ...]:
    """Return matplotlib's own font, then one for Chinese if any is installed."""
    installed = {font.name: font.fname for font in font_manager.fontManager.ttflist}
    for name in (*_PREFERRED, *sorted(installed)):
        # A last-resort font answers for every character, with a box.
        if name not in installed or "lastresort" in name.lower().replace(" ", ""):
            continue
        try:
            font = font_manager.get_font(installed[name])
        except (OSError, RuntimeError):
            # matplotlib's list outlives fonts, and holds some that it cannot open.
            continue
        if all(font.get_char_index(ord(character)) for character in _SAMPLE):
            return (_LATIN, name)
    return (_LATIN,)


def can_show(text: str) -> bool:
    """Return whether `families` have every character."""
    return all(map(_has_glyph, text))


def showable(text: str) -> str:
    """Return one line, with pinyin for Chinese that has no glyph, and `?` for anything else."""
    text = " ".join(text.split())
    if can_show(text):
        return text
    from pypinyin import Style, lazy_pinyin

    spelt = " ".join(lazy_pinyin(text.translate(_PUNCTUATION), style=Style.TONE))
    return "".join(c if _has_glyph(c) else "?" for c in " ".join(spelt.split()))


@cache
def _has_glyph(character: str) -> bool:
    paths = (
        font_manager.findfont(font_manager.FontProperties(family=[name])) for name in families()
    )
    return any(font_manager.get_font(path).get_char_index(ord(character)) for path in paths)
