"""The inventory that a lexicon's phones make."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from prosody.inventory import Inventory
from prosody.languages.lexicon.notation import Label
from prosody.languages.phones import features

_PRIMARY, _SECONDARY = ("1", "ˈ"), ("2", "ˌ")


def build_inventory(labels: Iterable[Label]) -> Inventory:
    """Return the inventory of these labels, with its classes from their features."""
    labels = list(labels)
    consonants = sorted({label.bare for label in labels if not label.vowel})
    vowels = sorted({label.bare for label in labels if label.vowel})
    tones = sorted({label.prosodic_class for label in labels if label.vowel})
    stressed = [name for marks in (_PRIMARY, _SECONDARY) for name in tones if name[0] in marks]
    return Inventory(
        initials=("", *consonants),
        finals=tuple(vowels),
        tones=tuple(tones),
        initial_classes={"none": ("",), **_grouped(consonants, _consonant_class)},
        final_classes=_grouped(vowels, _vowel_class),
        tone_groups={"stressed": tuple(stressed)} if stressed else {},
        phones=tuple(consonants),
    )


def _grouped(phones: Sequence[str], name_of: Callable[[str], str]) -> dict[str, tuple[str, ...]]:
    names = sorted(set(map(name_of, phones)))
    return {name: tuple(phone for phone in phones if name_of(phone) == name) for name in names}


def _consonant_class(label: str) -> str:
    found = features(label)
    if found is None:
        return "other"
    if found.sonorant:
        return "sonorant"
    manner = "stop" if found.manner in ("stop", "affricate") else "fricative"
    return f"{'voiced' if found.voiced else 'voiceless'} {manner}"


def _vowel_class(label: str) -> str:
    found = features(label)
    if found is None or found.manner != "vowel":
        return "other"
    if found.position[:3] != found.position[3:]:
        return "diphthong"
    height = ("high", "middle", "low")[(found.position[0] > 0.25) + (found.position[0] > 0.75)]
    return f"long {height}" if "ː" in found.qualities else height
