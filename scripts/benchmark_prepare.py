"""Measure `prosody prepare` on real speech: what it keeps, its timing, its pitch, time and memory.

    python scripts/benchmark_prepare.py OUT [--speech ../shared/speech]

OUT must not exist, and holds the prepared corpus afterwards. Prints one JSON object. Memory is
read from /proc, so this needs Linux; pitch is compared with Praat's, which needs the test extra.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import joblib
import numpy as np
import parselmouth
import pyworld

from prosody.audio import read_audio
from prosody.audio.features import RATE
from prosody.corpus.layouts import discover
from prosody.corpus.measuring import speaker_range
from prosody.corpus.store import PreparedCorpus
from prosody.corpus.textgrid import read_timing
from prosody.units import FRAME_PERIOD, PAUSE_SECONDS, to_semitones
from prosody.utterance import Syllable, Utterance

SPEAKERS = ("cv01", "S0150")
PITCH_SENTENCES = 50


def run_prepare(corpus: Path, out: Path) -> dict[str, float]:
    """Run the command, and return its wall and CPU seconds and the peak memory of its processes."""
    began, peak_bytes = time.perf_counter(), 0
    command = [sys.executable, "-m", "prosody", "prepare", str(corpus), str(out)]
    with tempfile.TemporaryDirectory() as empty_cache:
        environment = os.environ | {"PROSODY_CACHE": empty_cache}
        process = subprocess.Popen(command, stdout=sys.stderr, env=environment)
        while process.poll() is None:
            peak_bytes = max(peak_bytes, resident_bytes(process.pid))
            time.sleep(0.2)
    if process.returncode:
        sys.exit(process.returncode)
    times = os.times()
    return {
        "wall_s": time.perf_counter() - began,
        "cpu_s": times.children_user + times.children_system,
        "peak_gb": peak_bytes / 1e9,
    }


def resident_bytes(pid: int) -> int:
    """Return the memory of a process and all its descendants."""
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        tasks = Path(f"/proc/{pid}/task").iterdir()
        children = [int(each) for task in tasks for each in (task / "children").read_text().split()]
        return pages * os.sysconf("SC_PAGE_SIZE") + sum(map(resident_bytes, children))
    return 0


def dio_cpu_seconds(audio: Path) -> float:
    """Return the time of DIO and StoneMask at 16 kHz, without that of reading the file."""
    samples, _ = read_audio(audio, RATE)
    began = time.process_time()
    pyworld.stonemask(samples, *pyworld.dio(samples, RATE), RATE)
    return time.process_time() - began


def run_dio(recordings: Sequence[Path]) -> dict[str, float]:
    """Run DIO and StoneMask alone on every core."""
    began = time.perf_counter()
    seconds = joblib.Parallel(-1)(map(joblib.delayed(dio_cpu_seconds), recordings))
    return {"wall_s": time.perf_counter() - began, "cpu_s": sum(seconds)}


def timing_scores(utterances: Sequence[Utterance], reference: Path) -> dict[str, float]:
    """Compare syllable edges and pauses with the reference's."""

    def edges(syllables: Sequence[Syllable]) -> np.ndarray:
        following = [syllable.start for syllable in syllables[1:]] + [syllables[-1].end]
        return np.array(
            [(s.start, s.final_start, s.end, n) for s, n in zip(syllables, following, strict=True)]
        )

    grids = [read_timing(reference / f"{u.id}.TextGrid", u.syllables) for u in utterances]
    ours = np.concatenate([edges(utterance.syllables) for utterance in utterances])
    theirs = np.concatenate([edges(grid.syllables) for grid in grids])
    start, final_start, end, _ = 1000 * (ours - theirs).T
    our_pauses, their_pauses = (each[:, 3] - each[:, 2] >= PAUSE_SECONDS for each in (ours, theirs))
    return {
        "ends_within_25ms": np.mean(abs(end) <= 25),
        "ends_within_50ms": np.mean(abs(end) <= 50),
        "end_bias_ms": end.mean(),
        "final_start_bias_ms": final_start.mean(),
        "duration_rmse_ms": np.sqrt(np.mean((end - start) ** 2)),
        "pause_f1": 2 * np.sum(our_pauses & their_pauses) / (our_pauses.sum() + their_pauses.sum()),
    }


def pitch_scores(utterances: Sequence[Utterance]) -> dict[str, float]:
    """Compare the reliable frames with Praat's pitch in the same range."""
    within = speaker_range([utterance.audio_path for utterance in utterances])
    errors, praat_frames = [], 0
    for utterance in utterances[:: len(utterances) // PITCH_SENTENCES]:
        measured = utterance.acoustics
        track = parselmouth.Sound(*read_audio(utterance.audio_path, RATE)).to_pitch_ac(
            FRAME_PERIOD, within.floor_hz, pitch_ceiling=within.ceiling_hz
        )
        times = np.arange(len(measured.reliable)) * FRAME_PERIOD
        praat_hz = np.array([track.get_value_at_time(seconds) for seconds in times])
        both = measured.reliable & np.isfinite(praat_hz)
        errors.append(to_semitones(measured.contour_hz[both]) - to_semitones(praat_hz[both]))
        praat_frames += np.isfinite(praat_hz).sum()
    error = np.abs(np.concatenate(errors))
    return {
        "praat_frames_covered": len(error) / praat_frames,
        "over_3st_from_praat": np.mean(error > 3),
        "median_error_st": np.median(error),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--speech", type=Path, default=Path("../shared/speech"))
    arguments = parser.parse_args()
    if arguments.out.exists():
        sys.exit(f"{arguments.out} exists, so the run would not be timed whole.")
    train = arguments.speech / "train"
    recordings = [entry.audio for entry in discover(train).entries]
    figures = {"prepare": run_prepare(train, arguments.out), "dio": run_dio(recordings)}
    corpus = PreparedCorpus(arguments.out)
    figures["prepare"]["kept"] = len(corpus) / len(recordings)
    figures["prepare_over_dio"] = {
        key: figures["prepare"][key] / seconds for key, seconds in figures["dio"].items()
    }
    for speaker in SPEAKERS:
        utterances = [utterance for utterance in corpus if utterance.speaker == speaker]
        reference = arguments.speech / "train-reference" / speaker
        figures[speaker] = timing_scores(utterances, reference) | pitch_scores(utterances)
    rounded = {
        name: {key: round(float(value), 4) for key, value in group.items()}
        for name, group in figures.items()
    }
    print(json.dumps(rounded, indent=2))


if __name__ == "__main__":
    main()
