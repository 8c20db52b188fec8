"""Train English's letter-to-sound network, or score it on the words that it never saw.

python scripts/letter_to_sound.py train [--epochs N]
python scripts/letter_to_sound.py score

One word in twenty is held out, by its hash. An epoch takes about 80 seconds on one core, and
the weights are saved after each. The bundled ones are those after the fourth of the six epochs.
"""

from __future__ import annotations

import argparse
import random
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from pathlib import Path

import numba
import numpy as np
import torch
from safetensors.torch import save_file
from torch import Tensor, nn

from prosody.languages.arpabet import CONSONANTS, VOWELS
from prosody.languages.en.dictionary import entries, listed
from prosody.languages.en.letter_to_sound import LETTERS, VERSION, WEIGHTS, LetterToSound

PHONES = {phone: number for number, phone in enumerate([*VOWELS, *CONSONANTS], 1)}
BATCH = 96


def words(held_out: bool) -> list[str]:
    return [
        word
        for word in listed()
        if set(word) <= set(LETTERS) and (zlib.crc32(word.encode()) % 20 == 0) == held_out
    ]


@numba.njit
def best_counts(letters: np.ndarray, phones: np.ndarray, cost: np.ndarray, used: np.ndarray):  # noqa: ANN201
    """Return how many phones each letter takes on the cheapest path, and count that path."""
    total = np.full((len(letters) + 1, len(phones) + 1), np.inf)
    taken = np.zeros(total.shape, np.int64)
    total[0, 0] = 0
    for i, letter in enumerate(letters):
        for j in range(len(phones) + 1):
            for count in range(min(j, 2) + 1):
                first, second = phones[j - count] if count else 0, phones[j - 1] if count > 1 else 0
                # The small term sends the phone of a doubled letter to the first of the two.
                reached = total[i, j - count] + cost[letter, first, second] + 1e-6 * i * count
                if reached < total[i + 1, j]:
                    total[i + 1, j], taken[i + 1, j] = reached, count
    counts, j = np.zeros(len(letters), np.int64), len(phones)
    for i in range(len(letters) - 1, -1, -1):
        count = counts[i] = taken[i + 1, j]
        used[letters[i], phones[j - count] if count else 0, phones[j - 1] if count > 1 else 0] += 1
        j -= count
    return counts


def aligned(training: Sequence[str]) -> list[tuple[str, list[str]]]:
    """Return each word with the phones of each letter, found by Viterbi training."""
    pairs = [(word, entries(word)[0].phones) for word in training]
    pairs = [
        (word, phones) for word, phones in pairs if len(phones) <= len(word) + 2 <= 2 * len(word)
    ]
    coded = [
        (np.array(list(map(LETTERS.index, word))), np.array([PHONES[x.strip("012")] for x in said]))
        for word, said in pairs
    ]
    used = np.zeros((len(LETTERS), len(PHONES) + 1, len(PHONES) + 1))
    for letters, phones in coded:
        if len(letters) == len(phones):
            used[letters, phones, 0] += 1
    used[:, 0, 0] = 0.1 * used.sum((1, 2)) + 1
    for _ in range(5):
        cost = -np.log((used + 0.01) / (used + 0.01).sum((1, 2), keepdims=True))
        used = np.zeros_like(used)
        counts = [best_counts(*pair, cost, used).tolist() for pair in coded]
    result = []
    for (word, said), each in zip(pairs, counts, strict=True):
        stream = iter(said)
        result.append((word, [" ".join([next(stream) for _ in range(n)]) for n in each]))
    return result


class Network(nn.Module):
    def __init__(self, chunks: int, width: int = 104) -> None:
        super().__init__()
        self.letters, self.chunks = nn.Embedding(len(LETTERS), 32), nn.Embedding(chunks, 32)
        self.encoder = nn.LSTM(32, width, 2, batch_first=True, bidirectional=True)
        self.decoder = nn.LSTM(2 * width + 32, 128, batch_first=True)
        self.output = nn.Linear(2 * width + 128, chunks)

    def forward(self, letters: Tensor, chunks: Tensor) -> Tensor:
        encoded = self.encoder(self.letters(letters))[0]
        before = self.chunks(nn.functional.pad(chunks, (1, -1)))
        decoded = self.decoder(torch.cat([encoded, before], -1))[0]
        return self.output(torch.cat([encoded, decoded], -1))


def train(path: Path, epochs: int) -> None:
    torch.manual_seed(0)
    random.seed(0)
    examples = aligned(words(held_out=False))
    counts = Counter(chunk for _, chunks in examples for chunk in chunks)
    names = sorted(chunk for chunk, count in counts.items() if count >= 12)
    numbers = {chunk: number for number, chunk in enumerate(names)}
    by_length = defaultdict(list)
    for word, chunks in examples:
        if all(chunk in numbers for chunk in chunks):
            by_length[len(word)].append(
                [list(map(LETTERS.index, word)), [*map(numbers.get, chunks)]]
            )
    groups = [torch.tensor(group) for group in by_length.values() if len(group) >= 16]
    network = Network(len(names))
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.05, fused=True)
    steps = epochs * sum(-(-len(group) // BATCH) for group in groups)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer, 6e-3, total_steps=steps, pct_start=0.1, anneal_strategy="linear"
    )
    for epoch in range(epochs):
        batches = [x for group in groups for x in group[torch.randperm(len(group))].split(BATCH)]
        random.shuffle(batches)
        losses = []
        for batch in batches:
            letters, chunks = batch.unbind(1)
            logits = network(letters, chunks).flatten(0, 1)
            loss = nn.functional.cross_entropy(logits, chunks.flatten(), reduction="sum")
            optimizer.zero_grad()
            (loss / (8 * BATCH)).backward()
            nn.utils.clip_grad_norm_(network.parameters(), 1.0)
            optimizer.step()
            schedule.step()
            losses.append(loss.item() / chunks.numel())
        print(f"epoch {epoch + 1}: {np.mean(losses):.3f} nats a letter", flush=True)
        halves = {name: weight.half() for name, weight in network.state_dict().items()}
        save_file(halves, path, {"version": VERSION, "chunks": ",".join(names)})


def edit_distance(a: Sequence[str], b: Sequence[str]) -> int:
    row = list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        above, row = row, [i]
        for j, y in enumerate(b):
            row.append(min(above[j] + (x != y), above[j + 1] + 1, row[j] + 1))
    return row[-1]


def report(name: str, guess: Callable[[str], Sequence[str]], held_out: Sequence[str]) -> None:
    """Print the errors against the nearest of each word's pronunciations."""
    totals: Counter[str] = Counter()
    for word in held_out:
        said, right = tuple(guess(word)), [entry.phones for entry in entries(word)]
        plain, *references = ([x.strip("012") for x in phones] for phones in (said, *right))
        errors, length = min((edit_distance(plain, x), len(x)) for x in references)
        stress, *stresses = ([x[-1] == "1" for x in y if x[-1].isdigit()] for y in (said, *right))
        totals.update(
            errors=errors,
            phones=length,
            exact=said in right,
            plain=errors == 0,
            syllables=len(stress) in map(len, stresses),
            stress=stress in stresses,
        )
    shares = (f"{100 * totals[key] / len(held_out):.1f}%" for key in COLUMNS)
    print(name, f"{100 * totals['errors'] / totals['phones']:.1f}%", *shares, sep=" | ")


COLUMNS = {
    "plain": "phones right",
    "exact": "phones and every stress right",
    "syllables": "syllable count right",
    "stress": "count and primary stress right",
}


def score(path: Path) -> None:
    from prosody.languages.en.guessing import guess

    held_out, network = words(held_out=True), LetterToSound(path)
    hidden, heard = set(held_out), {word: network(word) for word in held_out}

    def look_up(word: str) -> tuple[str, ...]:
        return entries(word)[0].phones if word in listed() and word not in hidden else ()

    def sound_out(word: str) -> tuple[str, ...]:
        return heard.get(word) or network(word)

    print(f"{len(held_out)} words | phone errors", *COLUMNS.values(), sep=" | ")
    report("network", sound_out, held_out)
    report("morphology, then network", lambda word: guess(word, look_up, sound_out), held_out)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["train", "score"])
    parser.add_argument("--weights", type=Path, default=WEIGHTS)
    parser.add_argument("--epochs", type=int, default=6)
    arguments = parser.parse_args()
    if arguments.action == "train":
        train(arguments.weights, arguments.epochs)
    else:
        score(arguments.weights)
