"""`X.png`: a picture of each sentence."""

from __future__ import annotations

from prosody.formats.writer import Writer
from prosody.plots.prediction import figure
from prosody.result import Prosody


class Png(Writer):
    """Writes `plot.figure` of each sentence."""

    def add(self, result: Prosody) -> None:
        figure(result).savefig(self.files.new(self.files.name(result, ".png")), format="png")
