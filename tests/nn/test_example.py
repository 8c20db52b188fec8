import subprocess
import sys
from pathlib import Path

import pytest

from prosody.cli import main
from prosody.corpus.synthetic import generate

TRAIN = Path(__file__).parents[2] / "examples" / "fastspeech2" / "train.py"


@pytest.mark.slow
def test_the_example_learns_from_what_analyze_writes(tmp_path):
    generate(tmp_path / "corpus", sentences=8)
    data = str(tmp_path / "data")
    assert (
        main(["analyze", f"{tmp_path}/corpus", "--format", "fastspeech2", "--out-dir", data]) == 0
    )
    command = [sys.executable, TRAIN, data, data, "--steps", "40", "--seeds", "0"]
    rows = subprocess.check_output(command, text=True).splitlines()[2:]
    pitch_errors_st = {row.split("|")[1].strip(): float(row.split("|")[3]) for row in rows}
    assert set(pitch_errors_st) == {"published", "frames"}
    assert max(pitch_errors_st.values()) < 4  # The two voices are an octave apart.
