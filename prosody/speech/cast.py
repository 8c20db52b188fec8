"""Which voice, and whose prosody, a name stands for."""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

import safetensors

from prosody.errors import ProsodyWarning, unknown_name
from prosody.inference.predictor import Predictor
from prosody.run import METADATA_KEY
from prosody.speech.kokoro.graphs import blend

PREVIEW, KOKORO = "preview", "kokoro:"
_KOKORO_NAME = re.compile(r"[a-z][fm]_[a-z]+(?:[ (:*+,].*)?")


class Role(NamedTuple):
    """Who speaks.

    Attributes:
        voice: "preview", `kokoro:NAME`, or the file of a preview voice.
        speaker: The model's, whose prosody it has. "" leaves that open.
    """

    voice: str = PREVIEW
    speaker: str = ""


def speakers_of(predictor: Predictor) -> list[str]:
    """Return the speakers of all of a predictor's languages."""
    return [x for code in predictor.languages for x in predictor.for_language(code).speakers]


def adapted_speaker(predictor: Predictor) -> str:
    """Return the speaker whom `prosody adapt` learned last, or ""."""
    if stored := predictor.model.speakers.adapted:
        return stored
    # A run of version 2 does not say, but one that came from a bundled model shows it.
    names, folder = predictor.speakers, predictor.language.bundled
    if folder is None or not (path := folder / "model.safetensors").is_file():
        return ""
    with safetensors.safe_open(path, "np") as file:
        known = [row["name"] for row in json.loads(file.metadata()[METADATA_KEY])["speakers"]]
    return names[-1] if names[:-1][: len(known)] == known else ""


def role_of(written: str, predictor: Predictor) -> Role:
    """Read a voice, a speaker of the model for the preview voice, or `SPEAKER@VOICE`."""
    if written.lower().startswith(KOKORO):
        return Role(KOKORO + written[len(KOKORO) :])
    if written == PREVIEW or Path(written).suffix == ".safetensors" or Path(written).is_file():
        return Role(written)
    if written in (speakers := speakers_of(predictor)):
        return Role(PREVIEW, written)
    if _KOKORO_NAME.fullmatch(written):
        return Role(KOKORO + written)
    speaker, at, voice = written.partition("@")
    if at and speaker in speakers:
        return Role(role_of(voice, predictor).voice, speaker)
    if at:
        raise unknown_name("speaker", speaker, speakers)
    raise unknown_name("voice", written, ["kokoro:NAME", PREVIEW, *speakers])


def kokoro_names(folder: Path | None) -> list[str]:
    """Return the names of Kokoro's voices in a folder."""
    files = (*folder.glob("*.bin"), *folder.glob("voices/*.bin")) if folder else ()
    return sorted({path.stem for path in files})


def kokoro_among(written: str, names: list[str]) -> str:
    """Return `kokoro:NAME` for one of these voices or a blend of them, and else ""."""
    bare = written.removeprefix(KOKORO)
    first = re.split(r"[ (:*+,]", bare)[0]
    return KOKORO + bare if first in names and set(blend(bare)) <= set(names) else ""


class Cast:
    """Gives the names in a script their roles, in any letter case.

    A name that is not given is a speaker of the model, or one of `voices`, or else is reported.

    Args:
        default: Speaks what has no name.
        voices: Kokoro's that are at hand.
    """

    def __init__(self, default: Role, given: Mapping[str, Role], voices: list[str]) -> None:
        self.default, self.given, self._voices = default, dict(given), voices
        self._roles = {name.casefold(): role for name, role in given.items()}
        self._met = {""}

    def role(self, name: str, predictor: Predictor, source: str = "") -> Role:
        """Return who speaks for a name."""
        key = name.casefold()
        is_new = key not in self._met
        self._met.add(key)
        if not name or key in self._roles:
            return self._roles.get(key, self.default)
        if alike := [x for x in predictor.speakers if x.casefold() == key]:
            return Role(self.default.voice, self.default.speaker or alike[0])
        if voice := kokoro_among(name, self._voices):
            return Role(voice, self.default.speaker)
        if is_new:
            warnings.warn(
                f"{source}{': ' * bool(source)}{name!r} has no voice, so the default one speaks. "
                "Give it one with --cast NAME=VOICE.",
                ProsodyWarning,
                stacklevel=2,
            )
        return self.default

    @property
    def unused(self) -> list[str]:
        """The given names that no text has had."""
        return [name for name in self.given if name.casefold() not in self._met]
