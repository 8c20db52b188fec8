"""Measure `render --from`, `serve` and `stream` beside Kokoro alone.

    python scripts/benchmark_render.py first|chapter|memory TEXT --voice-dir DIR
    python scripts/benchmark_render.py requests TEXT --voice-dir DIR
    python scripts/benchmark_render.py whisper TEXT --voice-dir DIR [-- FLAGS OF RENDER]

Kokoro alone is its uncut graph on our tokens, which are made beforehand. Times are CPU seconds on
one thread. `requests` runs a server on loopback, and needs `openai` and Linux. `whisper` renders a
book or subtitles, and needs `transformers`.
"""

from __future__ import annotations

import argparse
import io
import os
import re
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import soundfile

from prosody import Style, cli, languages
from prosody.corpus.layouts import read_prompts
from prosody.speech import Engine, Sound
from prosody.speech.kokoro import graphs

PROSODY = [sys.executable, "-m", "prosody"]


def cpu_seconds(work: Callable[[], object]) -> float:
    began = time.process_time()
    work()
    return time.process_time() - began


def both(arguments: argparse.Namespace) -> tuple[Engine, list[Callable[[], object]]]:
    """Return a warm engine, and a call of warm Kokoro alone for each sentence."""
    import onnxruntime
    from benchmark_kokoro import tokens_of

    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    alone = onnxruntime.InferenceSession(graphs.find_model(None, arguments.voice_dir), options)
    styles = graphs.read_styles(arguments.voice, arguments.voice_dir)
    engine, calls = Engine(voice_dir=arguments.voice_dir, threads=1), []
    for prompt in read_prompts(arguments.text, books=True):
        for part in engine.parts(prompt.text, engine.cast(), Style()):
            said = part.text.utterance
            tokens = tokens_of(said.text, languages.get(said.language), False)
            feed = {"input_ids": tokens.ids[None], "style": styles[None, len(tokens.text) - 1]}
            calls.append(partial(alone.run, None, feed | {"speed": np.ones(1, np.float32)}))
    calls[-1]()
    list(engine.stream("Ready for $5, she said.", arguments.voice))
    return engine, calls


def first(arguments: argparse.Namespace) -> None:
    """Begin a long text at each of the first paragraphs, and take the median of three rounds."""
    engine, calls = both(arguments)
    paragraphs, place, ratios = [x.text for x in read_prompts(arguments.text, books=True)], 0, []
    for at, paragraph in enumerate(paragraphs[:6]):
        text = "\n\n".join(paragraphs[at:] + paragraphs * 20)
        rounds = []
        for _ in range(3):
            engine.voice.cache_clear()  # A voice remembers the sentences that it has planned.
            ours = cpu_seconds(lambda text=text: next(engine.stream(text, arguments.voice)))
            rounds.append((ours, cpu_seconds(calls[place])))
        ours, theirs = map(median, zip(*rounds, strict=True))
        print(f"{ours:.2f} s, alone {theirs:.2f} s: {ours / theirs:.2f}  {paragraph[:50]}")
        place += len(engine.parts(paragraph, engine.cast(), Style()))
        ratios.append(ours / theirs)
    print(f"first sound: median {median(ratios):.2f}, worst {max(ratios):.2f}")


def voice_flags(arguments: argparse.Namespace) -> list[str]:
    return ["--voice", arguments.voice, "--voice-dir", str(arguments.voice_dir)]


def chapter(arguments: argparse.Namespace) -> None:
    """Time the whole warm command, with Kokoro alone taking turns with it sentence by sentence."""
    engine, calls = both(arguments)
    say, remaining, theirs = engine.say, iter(calls), []
    import pyloudnorm  # noqa: F401

    def in_turn(part: object) -> object:
        theirs.append(cpu_seconds(next(remaining)))
        return say(part)

    with (
        TemporaryDirectory() as folder,
        mock.patch.dict(os.environ, PROSODY_CACHE=folder),
        mock.patch("prosody.cli.render.open_engine", return_value=engine),
        mock.patch.object(engine, "say", in_turn),
    ):
        words = ["render", "--from", str(arguments.text), "--out", f"{folder}/a.mp3", "--fresh"]
        ours = cpu_seconds(lambda: cli.main(words + voice_flags(arguments))) - sum(theirs)
    print(f"chapter: {ours:.1f} s, alone {sum(theirs):.1f} s: {ours / sum(theirs):.3f}")


def memory(arguments: argparse.Namespace) -> None:
    """Render a text once and ten times over, with every sentence spoken anew."""
    peaks = []
    with TemporaryDirectory() as folder:
        for times in (1, 10):
            path = Path(folder, f"text{arguments.text.suffix}")
            path.write_text("\n\n".join([arguments.text.read_text("utf-8")] * times), "utf-8")
            words = ["render", "--from", str(path), "--out", f"{folder}/a.mp3", "--fresh"]
            child = subprocess.Popen(PROSODY + words + voice_flags(arguments))
            _, status, usage = os.wait4(child.pid, 0)
            assert status == 0
            peaks.append(usage.ru_maxrss / 1024)
    print(f"peak memory: {peaks[0]:.0f} MB, then {peaks[1]:.0f} MB: {peaks[1] / peaks[0]:.3f}")


def requests(arguments: argparse.Namespace) -> None:
    """Ask for two lines one at a time, and then for ten times as many from 8 clients at once."""
    import openai

    lines = [x.text for x in read_prompts(arguments.text, books=True)][:2]
    words = [*PROSODY, "serve", "--port", "0", *voice_flags(arguments)]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as server:
        try:
            address, direct = (
                server.stdout.readline().strip(),
                openai.DefaultHttpxClient(trust_env=False),
            )
            client = openai.OpenAI(base_url=f"{address}/v1", api_key="none", http_client=direct)

            def ask(text: str) -> bytes:
                fields = {"model": "tts-1", "voice": "alloy", "response_format": "pcm"}
                return client.audio.speech.create(input=text, **fields).content

            def peak_mb() -> float:
                status = Path(f"/proc/{server.pid}/status").read_text()
                return int(re.findall(r"VmHWM:\s*(\d+)", status)[0]) / 1024

            alone, before = list(map(ask, lines)), peak_mb()
            with ThreadPoolExecutor(8) as pool:
                same = sum(map(bytes.__eq__, pool.map(ask, lines * 10), alone * 10))
            print(f"8 clients: {same} of 20 answers are the same to the byte")
            print(f"peak memory: {before:.0f} MB, then {peak_mb():.0f}: {peak_mb() / before:.3f}")
        finally:
            server.terminate()


def whisper(arguments: argparse.Namespace) -> None:
    """Hear the finished MP3 in stretches of about 15 s, cut where it is silent."""
    from benchmark_speech import Listener, count_errors

    with TemporaryDirectory() as folder, redirect_stdout(io.StringIO()):
        words = ["render", "--from", str(arguments.text), "--out", f"{folder}/a.mp3"]
        assert not cli.main([*words, "--format", "srt", *voice_flags(arguments), *arguments.flags])
        samples, rate = soundfile.read(f"{folder}/a.mp3")
        shown = read_prompts(Path(folder, "a.srt"))
    cuts = [0.0]
    for cue, after in pairwise(shown):
        if after.start_seconds - cue.end_seconds > 0.4 and cue.end_seconds > cuts[-1] + 12:
            cuts.append(after.start_seconds - 0.2)
    pieces = np.split(samples, [round(x * rate) for x in cuts[1:]])
    heard = " ".join(
        Listener("openai/whisper-base").transcribe([Sound(x, rate) for x in pieces], "en")
    )
    text = " ".join(x.text for x in read_prompts(arguments.text, books=True))
    print(heard, count_errors([heard], [text], languages.get("en")), sep="\n")


def main() -> None:
    measures = {x.__name__: x for x in (first, chapter, memory, requests, whisper)}
    parser = argparse.ArgumentParser(description="Measure finished audio beside Kokoro alone.")
    parser.add_argument("measure", choices=measures)
    parser.add_argument("text", type=Path)
    parser.add_argument("--voice-dir", type=Path, required=True)
    parser.add_argument("--voice", default="af_heart")
    parser.add_argument("flags", nargs="*")
    arguments = parser.parse_intermixed_args()
    warnings.simplefilter("ignore")
    measures[arguments.measure](arguments)


if __name__ == "__main__":
    main()
