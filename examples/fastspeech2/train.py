"""Train a small FastSpeech 2 with the paper's predictors and with `prosody.nn`, and score both.

TRAIN and DEV are folders of `prosody analyze --format fastspeech2`, the second with --stats TRAIN.
The scores are of pitch and spectrograms predicted at the natural timing, and of timing from text.
"""

import argparse
import json
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import torch
from model import HOP_SECONDS, FastSpeech2, within
from torch.nn.utils.rnn import pad_sequence

ARRAYS = ("duration", "pitch", "energy", "f0", "mel")
BATCH_SIZE = 16


def read(folder, lists, phones, speakers):
    """Return a folder's sentences, shortest first. `phones` grows by those that it lacks."""
    sentences = []
    for line in (x for name in lists for x in (folder / name).read_text("utf-8").splitlines()):
        name, speaker, spelled, _ = line.split("|")
        files = {kind: folder / kind / f"{speaker}-{kind}-{name}.npy" for kind in ARRAYS}
        sentence = {kind: torch.from_numpy(np.load(file)) for kind, file in files.items()}
        numbers = [phones.setdefault(x, len(phones)) for x in spelled.strip("{}").split()]
        sentences.append(sentence | {"phones": torch.tensor(numbers), "speaker": speakers[speaker]})
    return sorted(sentences, key=lambda sentence: len(sentence["mel"]))


def collate(sentences):
    return SimpleNamespace(
        **{kind: pad_sequence([x[kind] for x in sentences], True) for kind in (*ARRAYS, "phones")},
        lengths=torch.tensor([len(x["phones"]) for x in sentences]),
        speaker=torch.tensor([x["speaker"] for x in sentences]),
    )


def mel_error(mel, batch):
    return (mel - batch.mel)[within(batch.duration.sum(1), mel.shape[1])].abs().mean()


def train(model, sentences, steps):
    """Return the processor's milliseconds for a step."""
    optimizer = torch.optim.AdamW(model.parameters(), betas=(0.9, 0.98), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 3e-3, steps, cycle_momentum=False)
    began, random = time.process_time(), np.random.default_rng(torch.initial_seed())
    for _ in range(steps):
        # Neighbours in length, so that little of a batch is padding.
        near = random.integers(len(sentences)) + random.integers(-60, 60, BATCH_SIZE)
        batch = collate([sentences[n] for n in abs(near).clip(max=len(sentences) - 1)])
        mel, adapted = model(batch)
        optimizer.zero_grad()
        (mel_error(mel, batch) + adapted.loss).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimizer.step()
        schedule.step()
    return 1000 * (time.process_time() - began) / steps


@torch.no_grad()
def score(model, sentences):
    """Return the RMSE of pitch, plain and centred, that of phones in ms, and the mel's L1."""
    batch = collate(sentences)
    mel, adapted = model.eval()(batch)
    voiced = batch.f0 > 0
    error_st = (12 * torch.log2(adapted.contour_hz / batch.f0)).where(voiced, torch.nan)
    centred_st = error_st - error_st.nanmean(1, keepdim=True)
    real = within(batch.lengths, batch.duration.shape[1])
    error_ms = 1000 * HOP_SECONDS * (adapted.predicted_durations - batch.duration)[real]
    errors = (error_st[voiced], centred_st[voiced], error_ms)
    return [*(x.square().mean().sqrt() for x in errors), mel_error(mel, batch)]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("train", type=Path)
    parser.add_argument("dev", type=Path, nargs="?", help="default: TRAIN's held-out sentences")
    parser.add_argument("--adaptors", nargs="+", default=["published", "frames"], metavar="HEAD,…")
    parser.add_argument("--steps", type=int, default=1200)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
    arguments = parser.parse_args()

    about = (json.loads((arguments.train / f"{x}.json").read_text()) for x in ("speakers", "stats"))
    (speakers, statistics), phones = about, {}
    sentences = read(arguments.train, ["train.txt"], phones, speakers)
    lists = ["train.txt", "val.txt"] if arguments.dev else ["val.txt"]
    dev = read(arguments.dev or arguments.train, lists, phones, speakers)
    print("| adaptor | seed | pitch, st | centred, st | phones, ms | mel | step, ms |")
    print("| --- " * 7 + "|")
    for seed in arguments.seeds:
        for name in arguments.adaptors:
            torch.manual_seed(seed)
            heads = None if name == "published" else name.split(",") if "," in name else name
            model = FastSpeech2(len(phones), len(speakers), statistics, heads)
            step_ms = train(model, sentences, arguments.steps)
            figures = " | ".join(f"{x:.3f}" for x in score(model, dev))
            print(f"| {name} | {seed} | {figures} | {step_ms:.0f} |", flush=True)


if __name__ == "__main__":
    main()
