"""The files under a folder, listed once and then found by name."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from pathlib import Path

from prosody.corpus.layouts import script
from prosody.corpus.layouts.copies import is_same_recording
from prosody.corpus.layouts.listing import Hints, Skipped

AUDIO_SUFFIXES = tuple(
    ".wav .flac .aiff .aif .sph .ogg .opus .mp3 .m4a .m4b .aac .webm .mka .mp4".split()
)
"""In order of preference, where one recording is there in several formats."""

_AUDIO_FOLDERS = "wavs wav Wave wave waves audio audios clips flac mp3".split()
_NO_SPEAKER = frozenset([*_AUDIO_FOLDERS, *"data train dev test valid val".split()])
_ABOUT_THE_CORPUS = re.compile(rf"(?i)readme|licen[cs]e|copying|notice|notes?$|{script.NOTE}")
_RATE_FOLDER = re.compile(
    r"(?i)(?:wavs?|audio)?[_-]?(?:(?:8|16|22|24|32|44|48)[\d.]*k(?:hz)?)|wav48"
)
_STYLE = re.compile(
    "(?i)neutral|normal|default|calm|happy|happiness|cheerful|amused|excited|angry|anger|sad|sadness|"
    f"surprised?|fear|fearful|scared|disgust|disgusted|bored|sleepy|whisper|whispering|{script.STYLE}"
)
_SPEAKER_IN_NAME = re.compile(r"[A-Za-z]{0,3}\d+(?=[-_])")


def is_style(name: str) -> bool:
    """Whether a folder or a cell names a mood or a way of speaking, and so no speaker."""
    return bool(_STYLE.fullmatch(name))


def is_about_the_corpus(path: Path) -> bool:
    """Whether the file is a note for people, such as README.txt, and so no transcript."""
    return path.suffix.lower() == ".txt" and bool(_ABOUT_THE_CORPUS.match(path.stem))


def fold(name: str) -> str:
    """Return a name in the form in which names are compared: any case, width or composition."""
    return unicodedata.normalize("NFKC", name).casefold()


class Tree:
    """The visible files under `root`, at any depth and through links, in a fixed order."""

    def __init__(self, root: Path, hints: Hints | None = None) -> None:
        self.root, self.hints = root, hints or Hints()
        self._copies: dict[tuple[Path, Path], bool] = {}
        self.name = Path(os.path.abspath(root)).name or "speaker"
        self.unreadable: list[Skipped] = []
        self._by_suffix: dict[str, list[Path]] = defaultdict(list)
        self._speakers: dict[Path, str] = {}
        self._near: dict[Path, Index] = {}
        self._walk()

    def files(self, *suffixes: str) -> list[Path]:
        """Return the files with these lower-case suffixes, those of the first suffix first."""
        return [path for suffix in suffixes for path in self._by_suffix.get(suffix, ())]

    def named(self, name: str) -> list[Path]:
        """Return the files of this lower-case name."""
        return [path for path in self.files(Path(name).suffix) if path.name.lower() == name]

    def ending(self, suffixes: str) -> list[Path]:
        """Return the files whose names end in several suffixes, such as `.trans.txt`."""
        files = self.files(Path(f"x{suffixes}").suffix)
        return [path for path in files if path.name.lower().endswith(suffixes)]

    def stems_like(self, pattern: str) -> dict[Path, re.Match[str]]:
        """Return the recordings whose stems match a pattern."""
        return {path: match for path in self.audio if (match := re.fullmatch(pattern, path.stem))}

    def are_copies(self, first: Path, second: Path) -> bool:
        """Whether two namesakes are one recording. The first pair speaks for its two folders."""
        folders = (first.parent, second.parent)
        if folders not in self._copies:
            self._copies[folders] = is_same_recording(first, second)
        return self._copies[folders]

    def only(self, namesakes: Sequence[Path]) -> Path | None:
        """Return the one recording that these files hold, in its largest copy."""
        if len(namesakes) <= 1:
            return namesakes[0] if namesakes else None
        is_one = all(self.are_copies(namesakes[0], other) for other in namesakes[1:])
        return max(namesakes, key=os.path.getsize) if is_one else None

    @cached_property
    def unclaimed(self) -> set[Path]:
        """The recordings that no transcript has spoken of yet, each in its best format."""
        return {
            path for path in self.audio if self.audio_index.beside(path.parent, path.stem) == path
        }

    @cached_property
    def audio(self) -> list[Path]:
        """Every recording."""
        return self.files(*AUDIO_SUFFIXES)

    @cached_property
    def audio_index(self) -> Index:
        """Every recording, by name."""
        return Index(self.audio)

    def tables(self, *suffixes: str) -> list[Path]:
        """Return the files that may list sentences: those that no recording is named like."""
        return [
            path
            for path in self.files(*suffixes)
            if not self.audio_index.namesakes(path.stem.removesuffix(".wav"))
            and not is_about_the_corpus(path)
        ]

    def audio_near(self, folder: Path) -> Index:
        """Return the recordings under `folder`, or under the nearest folder above that has any."""
        if folder not in self._near:
            under = self._audio_under.get(folder.parts, [])
            if folder == self.root or len(under) == len(self.audio):
                self._near[folder] = self.audio_index
            else:
                self._near[folder] = Index(under) if under else self.audio_near(folder.parent)
        return self._near[folder]

    def audio_at(self, folder: Path, stem: str) -> Path | None:
        """Return the recording of this stem in `folder`, or in one like `wavs` in or beside it."""
        inside = (above / name for above in (folder, folder.parent) for name in _AUDIO_FOLDERS)
        found = (self.audio_index.beside(each, stem) for each in chain([folder], inside))
        return next(filter(None, found), None)

    @cached_property
    def _audio_under(self) -> dict[tuple[str, ...], list[Path]]:
        under = defaultdict(list)
        for path in self.audio:
            for depth in range(len(self.root.parts), len(path.parts)):
                under[path.parts[:depth]].append(path)
        return under

    def speaker_of(self, path: Path) -> str:
        """Return the folder that is a recording's speaker, or else the root's name.

        That is the nearest one, but for a mood, or for a chapter as in `19/198/19-198-0001.flac`.
        """
        folder = path.parent
        if folder not in self._speakers:
            names = (name for name in self._folders(path) if not is_style(name))
            self._speakers[folder] = self._named_in_files.get(folder) or next(names, self.name)
        return self._speakers[folder]

    def speaker_at(self, path: Path, depth: str) -> str:
        """Return the folder so many below the root, or with no depth the usual one."""
        if not depth:
            return self.speaker_of(path)
        inside = path.is_relative_to(self.root)
        folders = path.parent.relative_to(self.root).parts if inside else ()
        return (self.name, *folders[: int(depth)])[-1]

    def nearest_folder(self, path: Path) -> str:
        """Return the nearest folder whose name is not one like `wavs`, or else the root's name."""
        return next(iter(self._folders(path)), self.name)

    @cached_property
    def speakers(self) -> set[str]:
        """The speakers that the folders name."""
        return set(map(self.speaker_of, self.audio))

    def _folders(self, path: Path) -> list[str]:
        folder = path.parent
        inside = folder.is_relative_to(self.root)
        names = folder.relative_to(self.root).parts if inside else (folder.name,)
        return [
            x for x in names[::-1] if x.lower() not in _NO_SPEAKER and not _RATE_FOLDER.fullmatch(x)
        ]

    @cached_property
    def _named_in_files(self) -> dict[Path, str]:
        named = {}
        for folder, path in {path.parent: path for path in self.audio}.items():
            match = _SPEAKER_IN_NAME.match(path.stem)
            if not match or match[0] not in self._folders(path):
                return {}
            named[folder] = match[0]
        return named if len(set(named.values())) > 1 else {}

    def _walk(self) -> None:
        pending = [(self.root, frozenset[str]())]
        while pending:
            folder, above = pending.pop()
            real = os.path.realpath(folder)
            if real in above:
                continue
            try:
                with os.scandir(folder) as scan:
                    found = sorted(scan, key=lambda entry: entry.name)
            except OSError as error:
                self.unreadable.append(Skipped(folder, f"Cannot list {folder}: {error.strerror}."))
                continue
            below = []
            for entry in found:
                if entry.name.startswith((".", "~$")) or entry.name == "__MACOSX":
                    continue
                path = folder / entry.name
                linked = entry.is_symlink()
                if os.path.isdir(path) if linked else entry.is_dir():
                    below.append((path, above | {real}))
                elif linked or entry.is_file():
                    self._by_suffix[path.suffix.lower()].append(path)
            pending.extend(reversed(below))


class Index:
    """Finds the file that a name means, by its stem and as many of its folders as are needed."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self._beside: dict[tuple[tuple[str, ...], str], Path] = {}
        self._by_stem: dict[str, list[Path]] = defaultdict(list)
        self._by_tail: dict[str, dict[tuple[str, ...], Path | None]] = {}
        for path in paths:
            folder, stem = path.parts[:-1], path.stem
            if (folder, stem) not in self._beside:
                self._beside[folder, stem] = path
                self._by_stem[fold(stem)].append(path)
        for folded, namesakes in self._by_stem.items():
            for path in namesakes:
                self._beside.setdefault((path.parts[:-1], folded), path)

    def beside(self, folder: Path, stem: str) -> Path | None:
        """Return the file of this stem in this folder."""
        parts = folder.parts
        return self._beside.get((parts, stem)) or self._beside.get((parts, fold(stem)))

    def namesakes(self, stem: str) -> Sequence[Path]:
        """Return every file of this stem."""
        return self._by_stem.get(fold(stem), ())

    def under(self, folders: Sequence[str], stem: str) -> Path | None:
        """Return the one file of this stem whose folders end most like `folders`, if any does."""
        tails = self._tails(fold(stem))
        names = tuple(map(fold, folders)) if tails else ()
        return next((tails[names[at:]] for at in range(len(names)) if names[at:] in tails), None)

    def _tails(self, stem: str) -> dict[tuple[str, ...], Path | None]:
        if stem not in self._by_tail:
            tails = self._by_tail[stem] = {}
            for path in self._by_stem.get(stem, ()):
                names = tuple(map(fold, path.parts[:-1]))
                telling = tuple(name for name in names if name not in _AUDIO_FOLDERS)
                for tail in {each[at:] for each in (names, telling) for at in range(len(each))}:
                    tails[tail] = None if tail in tails else path
        return self._by_tail[stem]
