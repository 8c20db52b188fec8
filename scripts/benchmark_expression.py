"""Measure what is learned of expression. Each measure prints lines of JSON.

    python scripts/benchmark_expression.py accents [--model RUN] [--language en]
    python scripts/benchmark_expression.py adapt BAKER [--model RUN]
    python scripts/benchmark_expression.py breaks BAKER [--model RUN]

accents  dev recordings against predictions that emphasise their most prominent word, by what was
         learned and by the rule, and how far an emphasis and a question move the pitch
adapt    learns Baker's speaker from her first 20 recordings, and scores all the others
breaks   fine-tunes on Baker's recordings, and scores the marks that it gives her other sentences

BAKER is that corpus as published. A part of its `Wave` folder will do.
"""

from __future__ import annotations

import argparse
import copy
import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from benchmark_accuracy import FOLDERS, train

import prosody
from prosody.corpus.prepare import open_corpus
from prosody.inference.analysis import analyze
from prosody.inference.predictor import Predictor
from prosody.inference.recordings import enrol
from prosody.inference.text import MarkedText
from prosody.result import Prosody
from prosody.training.adapt import adapt as adapted
from prosody.units import FloatArray, to_frames, to_semitones
from prosody.utterance import Utterance

ADAPTED_ON, MARKED_SENTENCES = 20, 1000


def report(**figures: object) -> None:
    print(json.dumps(json.loads(json.dumps(figures), parse_float=lambda x: round(float(x), 3))))


def as_recorded(predictor: Predictor, recording: Utterance, **controls: object) -> Prosody:
    """Return the prediction at a recording's timing, which no control may change."""
    return next(predictor.predict_many([MarkedText(recording)], prosody.Style(**controls)))


def along(result: Prosody, recording: Utterance) -> FloatArray:
    """Return a prediction's semitones on a recording's frames, syllable by syllable."""
    natural = Prosody.natural(recording)
    theirs, ours = (
        [time for s in x.syllables for time in (s.start, s.final_start, s.end)]
        for x in (natural, result)
    )
    times = np.interp(natural.times, theirs, ours)
    return np.interp(times, result.times, to_semitones(result.contour_hz))


def centred_errors(result: Prosody, recording: Utterance) -> FloatArray:
    assert recording.acoustics
    measured = recording.acoustics
    errors = (along(result, recording) - to_semitones(measured.contour_hz))[measured.reliable]
    return errors - errors.mean()


def lengths(said: Utterance | Prosody) -> FloatArray:
    return np.array([syllable.end - syllable.start for syllable in said.syllables])


def rms(rows: Sequence[FloatArray]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(rows) ** 2)))


def peak_st(result: Prosody, places: Sequence[int]) -> float:
    span = slice(*to_frames([result.syllables[places[0]].start, result.syllables[places[-1]].end]))
    return float(to_semitones(result.contour_hz[span][result.voiced[span]]).max())


def accents(arguments: argparse.Namespace) -> None:
    learned = prosody.load(arguments.model, language=arguments.language)
    rule = copy.deepcopy(learned)
    rule.model.variance_adaptor.accents = None
    folder = arguments.shared / FOLDERS[arguments.language]
    corpus = open_corpus(folder / "dev", alignments=folder / "dev-reference")
    for speaker in corpus.speakers:
        rows: dict[tuple[str, str], list[tuple[FloatArray, FloatArray, float]]] = {}
        endings: dict[str, list[float]] = {}
        for recording in (x for x in corpus if x.speaker == speaker):
            labels = analyze(learned.model, recording).beliefs
            untimed = replace(recording, duration=0.0)
            words = np.array([syllable.word_index for syllable in recording.syllables])
            plain = as_recorded(learned, untimed)
            for label in ("prominence_st", "emphasis"):
                places = np.flatnonzero(words == words[labels[label].argmax()]).tolist()
                pins = dict.fromkeys(places, prosody.Pin(emphasis=1.0))
                ways = {"plain": (rule, {}), "rule": (rule, pins), "learned": (learned, pins)}
                for way, (predictor, given) in ways.items():
                    timed, free = (
                        as_recorded(predictor, x, pins=given) for x in (recording, untimed)
                    )
                    rows.setdefault((label, way), []).append(
                        (
                            centred_errors(timed, recording),
                            1000 * (lengths(free) - lengths(recording)),
                            peak_st(free, places) - peak_st(plain, places),
                        )
                    )
            for way, predictor in (("rule", rule), ("learned", learned)):
                asked = as_recorded(predictor, untimed, question=True)
                last = [to_semitones(x.contour_hz[x.voiced][-20:]).mean() for x in (asked, plain)]
                endings.setdefault(way, []).append(last[0] - last[1])
        for (label, way), found in rows.items():
            pitch, timing, raised = zip(*found, strict=True)
            report(
                speaker=speaker,
                word_with_most=label,
                way=way,
                centred_rmse_st=rms(pitch),
                syllable_rmse_ms=rms(timing),
                peak_raised_st=np.percentile(raised, [10, 50]).tolist(),
            )
        for way, rises in endings.items():
            report(
                speaker=speaker, way=way, ending_raised_st=np.percentile(rises, [10, 50]).tolist()
            )


def adapt(arguments: argparse.Namespace) -> None:
    run, corpus = prosody.load(arguments.model, language="zh").run, open_corpus(arguments.baker)
    # As text comes to a model: with no break marks.
    recordings = [
        replace(x, syllables=tuple(replace(s, break_level=None) for s in x.syllables))
        for x in corpus
    ]
    few, others = list(corpus)[:ADAPTED_ON], recordings[ADAPTED_ON:]
    runs = {"moved": enrol(run, few, corpus.speakers), "adapted": adapted(run, few, few[0].speaker)}
    for name, one in runs.items():
        predictor = Predictor(one)
        pitch = [centred_errors(as_recorded(predictor, x), x) for x in others]
        free = [as_recorded(predictor, replace(x, duration=0.0)) for x in others]
        timing = [1000 * (lengths(a) - lengths(b)) for a, b in zip(free, others, strict=True)]
        report(
            model=name,
            sentences=len(others),
            centred_rmse_st=rms(pitch),
            syllable_rmse_ms=rms(timing),
            mean_error_ms=float(np.concatenate(timing).mean()),
        )


def breaks(arguments: argparse.Namespace) -> None:
    corpus = open_corpus(arguments.baker)
    with tempfile.TemporaryDirectory() as folder:
        start = f"init_from={arguments.model or 'bundled'} trainer.max_epochs=5 logger=none"
        train(corpus.root, Path(folder, "run"), start)
        predictor = prosody.load(Path(folder, "run"))
    heard = {entry.id for entry in corpus.entries}
    transcript = next(arguments.baker.glob("ProsodyLabeling/0*.txt"))
    lines = (line.split("\t") for line in transcript.read_text("utf-8-sig").splitlines()[::2])
    marked = [text for name, text in lines if name not in heard]
    marked = marked[:: max(len(marked) // MARKED_SENTENCES, 1)]
    plain = (
        predictor.read(re.sub(r"#\d", "", text), speaker=corpus.speakers[0]) for text in marked
    )
    levels = [
        (ours.break_level or 0, theirs.break_level or 0, 3 * bool(ours.punctuation))
        for text, result in zip(marked, predictor.predict_many(plain), strict=True)
        if len(truth := predictor.read(text).utterance.syllables) == len(result.syllables)
        for ours, theirs in zip(result.syllables[:-1], truth, strict=False)
    ]
    for level in (1, 2, 3):
        ours, theirs, punctuation = (np.array(levels) >= level).T
        scores = (2 * (x & theirs).sum() / (x.sum() + theirs.sum()) for x in (ours, punctuation))
        report(at_least=f"#{level}", **dict(zip(("f1", "punctuation_f1"), scores, strict=True)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    measures = {x.__name__: x for x in (accents, adapt, breaks)}
    parser.add_argument("measure", choices=measures)
    parser.add_argument("baker", type=Path, nargs="?")
    parser.add_argument("--model", type=Path)
    parser.add_argument("--language", choices=FOLDERS, default="zh")
    parser.add_argument("--shared", type=Path, default=Path("../shared"))
    arguments = parser.parse_args()
    measures[arguments.measure](arguments)


if __name__ == "__main__":
    main()
