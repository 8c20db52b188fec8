import importlib.util
from pathlib import Path

import pytest
import torch
from safetensors import safe_open
from safetensors.torch import load_file

from prosody.languages.en import letter_to_sound
from prosody.languages.en.dictionary import entries
from prosody.languages.en.letter_to_sound import LETTERS, WEIGHTS, trained

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def script():
    path = Path(__file__).parents[3] / "scripts/letter_to_sound.py"
    spec = importlib.util.spec_from_file_location("training_script", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_most_words_that_it_never_saw_come_out_right(script):
    words = script.words(held_out=True)[::40]
    right = sum(trained()(word) in [entry.phones for entry in entries(word)] for word in words)
    assert right > len(words) / 2


@pytest.mark.parametrize("word", ["zorbleck", "flimmering", "quandriness"])
def test_numpy_decodes_as_the_torch_network_does(script, monkeypatch, word):
    with safe_open(WEIGHTS, "pt") as file:
        names = file.metadata()["chunks"].split(",")
    network = script.Network(len(names))
    network.load_state_dict(load_file(WEIGHTS))
    letters = torch.tensor([[LETTERS.index(letter) for letter in word]])
    chunks = torch.zeros_like(letters)
    for place in range(len(word)):
        chunks[0, place] = network(letters, chunks)[0, place].argmax()
    monkeypatch.setattr(letter_to_sound, "_BEAM", 1)
    assert list(trained()(word)) == " ".join(names[chunk] for chunk in chunks[0]).split()
