"""Pinyin that was given for characters, laid over them."""

from __future__ import annotations

from prosody.errors import ProsodyError
from prosody.languages.zh.draft import Draft
from prosody.languages.zh.spelling import NEUTRAL, RAISED_THIRD, Sound, sound_of


def impose(drafts: list[Draft], sounds: list[Sound]) -> None:
    """Give each draft its sound. A syllable with erhua covers a 儿 after it too.

    A tone that is a sandhi form of the draft's present reading keeps that as the lexical tone.
    """
    spare = len(drafts) - len(sounds)
    index = 0
    for sound in sounds:
        if index == len(drafts):
            raise _disagreement(drafts, sounds)
        covers_er = (
            spare > 0
            and sound.erhua
            and index + 1 < len(drafts)
            and drafts[index + 1].character == "儿"
        )
        _assign(drafts[index], sound._replace(erhua=False) if covers_er else sound)
        if covers_er:
            _assign(drafts[index + 1], sound_of("er5"))
            drafts[index + 1].merges = True
            spare -= 1
        index += 1 + covers_er
    if index != len(drafts):
        raise _disagreement(drafts, sounds)


def _assign(draft: Draft, sound: Sound) -> None:
    known = draft.sound
    lexical = spoken = sound.tone
    if sound.tone == RAISED_THIRD:
        lexical, spoken = 3, 2
    elif known.spelling == sound.spelling and (
        draft.character in ("一", "不")
        or (known.tone, spoken) == (3, 2)
        or (draft.tone == spoken == NEUTRAL)
    ):
        lexical = known.tone
    draft.sound, draft.tone = sound._replace(tone=lexical), spoken
    draft.given, draft.merges = True, False


def _disagreement(drafts: list[Draft], sounds: list[Sound]) -> ProsodyError:
    start = "".join(draft.character for draft in drafts[:12])
    return ProsodyError(
        f"The text {start!r} has {len(drafts)} syllables but its pinyin has {len(sounds)}. "
        "Fix one of them."
    )
