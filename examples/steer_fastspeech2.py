"""Make a trained model of ming024's FastSpeech 2 speak with our durations, pitch and energy.

Its own synthesize.py reads no such files. Run this in its checkout, on a folder that
`prosody predict --format fastspeech2 --stats preprocessed_data/NAME` has written:

    PYTHONPATH=. python steer_fastspeech2.py PREDICTED --config config/NAME --restore_step 900000
"""

import argparse
import json
from pathlib import Path

import numpy as np
import torch
import yaml
from text import text_to_sequence
from utils.model import get_model, get_vocoder
from utils.tools import synth_samples

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("predicted", type=Path)
parser.add_argument("--config", type=Path, required=True, help="the folder of its three YAML files")
parser.add_argument("--restore_step", type=int, required=True)
arguments = parser.parse_args()

names = ("preprocess", "model", "train")
configs = [yaml.safe_load((arguments.config / f"{name}.yaml").read_text()) for name in names]
preprocess_config, model_config, train_config = configs
device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
model, vocoder = get_model(arguments, configs, device), get_vocoder(model_config, device)
trained_on = Path(preprocess_config["path"]["preprocessed_path"])
speakers = json.loads((trained_on / "speakers.json").read_text("utf-8"))

for line in (arguments.predicted / "val.txt").read_text("utf-8").splitlines():
    name, speaker, phones, text = line.split("|")
    tokens = torch.tensor([text_to_sequence(phones, [])], device=device)
    files = (f"{kind}/{speaker}-{kind}-{name}.npy" for kind in ("duration", "pitch", "energy"))
    frames, pitch, energy = (
        torch.from_numpy(np.load(arguments.predicted / file))[None].to(device) for file in files
    )
    with torch.no_grad():
        # The model takes its targets in place of its predictions, as it does in training.
        output = model(
            speakers=torch.tensor([speakers.get(speaker, 0)], device=device),
            texts=tokens,
            src_lens=torch.tensor([tokens.shape[1]], device=device),
            max_src_len=tokens.shape[1],
            mel_lens=frames.sum(1),
            max_mel_len=int(frames.sum()),
            p_targets=pitch,
            e_targets=energy,
            d_targets=frames,
        )
        folder = train_config["path"]["result_path"]
        synth_samples([[name]], output, vocoder, model_config, preprocess_config, folder)
    print(f"{folder}/{name}.wav: {int(frames.sum())} frames for {text}")
