"""Recordings without audio, whose pitch comes from known targets through a known filter."""

from dataclasses import replace
from functools import cache

import numpy as np
import torch
from scipy.signal import lfilter, lfilter_zi

from prosody.data.batch import collate, make_example
from prosody.data.sample import Sample
from prosody.languages import read
from prosody.models.registry import build_model
from prosody.modules.optimization import Optimization
from prosody.run import Run
from prosody.units import FRAME_PERIOD, to_frames, to_hertz
from prosody.utterance import Acoustics, Utterance

WORDS = (
    "今天 天气 我们 学习 中文 老师 朋友 喜欢 音乐 马上 回家 看书 "
    "很 大 的 了 高山 河流 美丽 安静 电话 女儿 来 问题"
).split()
TARGETS = {1: (3.0, 0.0), 2: (0.0, 25.0), 3: (-4.0, -8.0), 4: (1.0, -35.0), 5: (-1.0, 0.0)}
"""Each tone's height in semitones from the speaker's base, and its slope per second."""
BASE_ST = {"high": 13.0, "low": 2.0, "new": 7.0}
ALPHA = 45.0
SPEAKERS = ("high", "low")
TINY = {"width": 24, "distances": [1], "recurrent_layers": 1, "dropout": 0.0, "characters": 50}


def recording(number, speaker, targets=TARGETS):
    random = np.random.default_rng([number, len(speaker)])
    clauses = ["".join(random.choice(WORDS, random.integers(2, 4))) for _ in range(2)]
    text = "，".join(clauses) + "。"
    syllables, time = [], 0.2
    for syllable in read(text).syllables:
        onset = time + (0.06 if syllable.initial else 0)
        end = onset + 0.12 + 0.08 * bool(syllable.punctuation) + 0.01 * random.integers(4)
        syllables.append(replace(syllable, start=time, final_start=onset, end=end))
        time = end + 0.25 * bool(syllable.punctuation)

    times = (np.arange(to_frames(time)) + 0.5) * FRAME_PERIOD
    target, voiced = np.zeros(len(times)), np.zeros(len(times), bool)
    for s in reversed(syllables):
        height, slope = targets[s.tone]
        line = height + slope * (times.clip(s.start, s.end) - (s.start + s.end) / 2)
        target = np.where((times < s.end) | (s is syllables[-1]), line, target)
        voiced |= (times > s.final_start) & (times < s.end)
    lag = 1 / (ALPHA * FRAME_PERIOD)
    taps = [(1 + lag) ** 2, -2 * lag * (1 + lag), lag**2]
    pitch = lfilter([1], taps, target, zi=lfilter_zi([1], taps) * target[0])[0]
    pitch = pitch + BASE_ST[speaker] + 0.05 * random.standard_normal(len(pitch))
    bounds = [
        [*np.linspace(s.start, s.final_start, 4)[:3], *np.linspace(s.final_start, s.end, 7)]
        for s in syllables
    ]
    energy = np.where(voiced, -20.0, -45.0) + random.standard_normal(len(pitch))
    measured = Acoustics(to_hertz(pitch), voiced, voiced, energy, np.array(bounds))
    return Utterance(f"{number:04}", speaker, text, tuple(syllables), time, measured)


@cache
def recordings(count=64, first=0):
    return tuple(recording(n, SPEAKERS[n % 2]) for n in range(first, first + count))


def batch_of(some, speakers=SPEAKERS):
    return collate([make_example(r, speakers.index(r.speaker)) for r in some])


def batches(count=64, size=16):
    return [batch_of(recordings(count)[start : start + size]) for start in range(0, count, size)]


@torch.enable_grad()
def train(model, encoder="neural", steps=40, learning_rate=0.02, encoder_options=None, **options):
    """Return a small run, trained on the invented recordings."""
    torch.manual_seed(0)
    defaults = {"neural": TINY, "linear": {}, "tree": {"least_count": 8, "least_gain": 5.0}}
    architecture = {
        "model": {"name": model, **options},
        "encoder": {"name": encoder, **defaults[encoder], **(encoder_options or {})},
        "timing": TINY,
    }
    module, data = build_model(SPEAKERS, **architecture), batches()
    module.estimate(Sample(data))
    optimizer, schedule = Optimization(learning_rate, 0.0).build(module, max(steps, 1))
    for step in range(steps):
        optimizer.zero_grad()
        module.training_step(data[step % len(data)]).backward()
        optimizer.step()
        schedule.step()
    return Run(module.eval(), architecture, {})


@cache
def trained(model, encoder="neural"):
    """A run that tests share, and must not change."""
    members = {"members": ["target", "frames", "mean_shape", "levels", "vector_pair"]}
    if encoder == "tree":
        members = {"members": ["target", "frames"]}
    return train(model, encoder, 60, **(members if model == "combined" else {}))
