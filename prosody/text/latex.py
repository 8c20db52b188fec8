"""Formulas in LaTeX, as chat models write them, to the plain symbols that every language reads."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress

# As in Pandoc, a closing $ follows no space and precedes no digit, so "$5 or $10" is money.
_FORMULA = re.compile(
    r"\$\$([ -#%-~\n]{1,500})\$\$|\\\(([ -~]{1,500}?)\\\)|\\\[([ -~\n]{1,500}?)\\\]"
    r"|(?<![A-Za-z\d$])\$(?! )([ -#%-~]{1,200})(?<! )\$(?![\d$])"
)
_IS_MATHEMATICS = re.compile(r"[\\^_=<>]|[a-z] ?[-+(]|^[A-Za-z]$")
_SYMBOLS = {
    "times": "×", "cdot": "×", "div": "÷", "pm": "±", "le": "≤", "leq": "≤", "ge": "≥", "geq": "≥",
    "ne": "≠", "neq": "≠", "approx": "≈", "infty": "∞", "sqrt": "√", "sum": "∑", "int": "∫",
    "in": "∈", "cup": "∪", "cap": "∩", "angle": "∠", "circ": "°", "to": "→", "lambda": "λ",
    "left": "", "right": "", "text": "", "mathrm": "", "mathbf": "", "quad": " ",
    "sin": "sin ", "cos": "cos ", "tan": "tan ", "log": "log ", "ln": "ln ",
}  # fmt: skip


def plain_formulas(text: str) -> str:
    """Return the text with each formula in plain symbols. A command that has none stays."""
    return _FORMULA.sub(_plain, text) if "$" in text or "\\" in text else text


def _plain(match: re.Match[str]) -> str:
    formula = match[match.lastindex or 0]
    if not match[2] and not _IS_MATHEMATICS.search(formula):
        return match[0]
    formula = re.sub(r"\^(?=\\circ)|\\[,;!]|\\(?=%)", "", formula)
    formula = re.sub(r"\\([A-Za-z]+)", _symbol, formula)
    formula = re.sub(r"([\^_√])\{([^{}]*)\}", lambda m: m[1] + _grouped(m[2]), formula)
    formula = re.sub(
        r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}",
        lambda m: f"{_grouped(m[1])}/{_grouped(m[2])}",
        formula,
    )
    return re.sub("[{}]", "", formula.replace("_", " ").replace("}{", " ")).strip()


def _grouped(term: str) -> str:
    return term if re.fullmatch(r"-?[\w.]+", term) else f"({term})"


def _symbol(match: re.Match[str]) -> str:
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK SMALL LETTER {match[1].upper()}")
    return _SYMBOLS.get(match[1], match[0])
