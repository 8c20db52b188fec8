"""A row a syllable, for R and spreadsheets: `X.csv` a sentence, or one `syllables.csv`."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable

import numpy as np

from prosody.errors import ProsodyError
from prosody.formats.writer import Writer
from prosody.inference.summary import Cell, cells, span_means, syllable_columns, syllable_times
from prosody.result import Prosody
from prosody.units import to_frames

# Without it Excel reads the file in the system's code page.
_BYTE_ORDER_MARK = "\ufeff"
# Where a spreadsheet could start a cell, and would then see a formula. In many countries it
# splits at semicolons.
_BEFORE_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[=+\-@＝＋－＠])")
_SLICES = 10


class Csv(Writer):
    """Writes a table for each sentence."""

    def add(self, result: Prosody) -> None:
        columns = _columns(result)
        rows = _lines([list(columns), *zip(*columns.values(), strict=True)])
        self.files.write(self.files.name(result, ".csv"), _BYTE_ORDER_MARK + rows)


class CorpusCsv(Writer):
    """Writes one table for all sentences. The first decides the columns."""

    _NAME = "syllables.csv"
    _header: tuple[str, ...] = ()

    def add(self, result: Prosody) -> None:
        columns = _columns(result)
        if not self._header:
            self._header = tuple(columns)
            self.files.write(self._NAME, _BYTE_ORDER_MARK + _lines([self._header]))
        if extra := [name for name in columns if name not in self._header]:
            raise ProsodyError(
                f"{self._NAME} has no column {extra[0]}, which {result.id} needs. "
                "Write each model's results to its own folder, or use the format csv."
            )
        blank = [None] * len(result.syllables)
        rows = zip(*(columns.get(name, blank) for name in self._header), strict=True)
        self.files.append(self._NAME, _lines(rows))


def _columns(result: Prosody) -> dict[str, list[Cell]]:
    count = len(result.syllables)
    _, final_start, end = syllable_times(result).T
    edges = to_frames(np.linspace(final_start, end, _SLICES + 1))
    log_f0 = np.log(np.where(result.voiced, result.contour_hz, np.nan))
    slices = np.exp(span_means(log_f0, edges[:-1], np.maximum(edges[1:], edges[:-1] + 1)))
    phones = [syllable.phones for syllable in result.syllables]
    return {
        "id": [result.id] * count,
        "speaker": [result.speaker] * count,
        "syllable_number": list(range(1, count + 1)),
        **syllable_columns(result),
        **{f"f0_{number}_hz": cells(values, 2) for number, values in enumerate(slices, 1)},
        "phones": [" ".join(phone.label for phone in some) for some in phones],
        "phone_seconds": [" ".join(f"{p.end - p.start:.4f}" for p in some) for some in phones],
    }


def _lines(rows: Iterable[Iterable[Cell]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [_BEFORE_FORMULA.sub("'", cell) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()
