"""What the readers know of Chinese corpora: characters, pinyin, and the words of their tables."""

from __future__ import annotations

import re
import unicodedata

from prosody.errors import ProsodyError
from prosody.languages.zh.spelling import parse_pinyin

CHARACTER = re.compile("[\u3007\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff]")
AUDIO_HEADING = (
    "(?:音频|音頻|文件|檔案|录音|语音)?(?:文件|路径|路徑|名称?|名稱|编号|編號|文件名)?(?<=.)"
)
TEXT_HEADING = "文本(?:内容)?|文字|句子|内容|內容|台词"
SPEAKER_HEADING = "说话人|說話人|发音人|角色"
NO_NAME = (
    "注意?|警告|提[示醒]|备注|備註|说明|說明|例如|比如|问题|答案|结论|总之|首先|第.+|"
    ".+[说說道问問是下指括有为為]"
)
CHAPTER = "第[\\d〇零一二两三四五六七八九十百千]+[章回卷部篇]|序章|序言|楔子|尾声|后记"
READING_HEADING = "pinyin|拼音"
NOTE = "说明|說明"
LANGUAGE_NAMES = ("中文", "普通话", "汉语")
STYLE = (
    "中立|中性|平静|平靜|生气|生氣|愤怒|憤怒|快乐|快樂|开心|開心|高兴|高興|喜悦|伤心|傷心|悲伤|悲傷|"
    "难过|難過|惊喜|驚喜|惊讶|驚訝|吃惊|恐惧|恐懼|害怕|厌恶|厭惡|兴奋|激动|温柔|严肃|疑惑|耳语|默认"
)
DIRECTION = (
    "(?:[众眾]|大家|全场|观众|大|小|轻声?|冷|苦|微|长|深|背景)?(?:笑|咳嗽?|[叹嘆歎][气氣息]|哭泣?|抽泣|"
    "哽咽|鼓掌|掌|音[乐樂]|噪[音声]|[杂雜]音|停[顿頓]|沉默|静音|[吸呼喘换][气氣]|呼吸|清嗓子?|[欢歡]呼|"
    "低语|旁白|画外音)[声聲]?"
)
_LATIN = re.compile("[A-Za-zＡ-Ｚａ-ｚ]")
_TONE = re.compile("[a-zA-Z:][0-6]|[\u0300\u0301\u0304\u030c]")


def pinyin_length(text: str) -> int:
    """Return the number of syllables if the text is all pinyin, with some tone, and else 0."""
    if CHARACTER.search(text) or not _TONE.search(unicodedata.normalize("NFKD", text)):
        return 0
    try:
        return len(parse_pinyin(text))
    except ProsodyError:
        return 0


def is_mandarin(text: str) -> bool:
    """Whether the text has characters or is pinyin."""
    return bool(CHARACTER.search(text) or pinyin_length(text))


def text_and_pinyin(transcript: str) -> tuple[str, str | None]:
    """Split a transcript whose second line is the pinyin of its first. Later lines are phones."""
    lines = [line for line in transcript.split("\n") if line.strip()]
    has_characters = [bool(CHARACTER.search(line)) for line in lines]
    if has_characters[:1] == [True] and not any(has_characters[1:]) and len(lines) > 1:
        spoken, written = pinyin_length(lines[1]), len(CHARACTER.findall(lines[0]))
        if is_about_as_long(spoken, written):
            return lines[0], lines[1]
    return transcript, None


def usable_pinyin(text: str, pinyin: str) -> str | None:
    """Return a text's pinyin, unless it labels English words in phones that no syllable holds."""
    is_foreign = pinyin and _LATIN.search(text) and not pinyin_length(pinyin)
    return None if is_foreign else pinyin or None


def reads_as(text: str, pinyin: str) -> bool:
    """Whether the pinyin can be the reading of the text."""
    return is_about_as_long(pinyin_length(pinyin), len(CHARACTER.findall(text)))


def is_about_as_long(syllables: int, characters: int) -> bool:
    """Whether so much pinyin can be the reading of so many characters, given erhua and digits."""
    return syllables > 0 and abs(syllables - characters) <= max(syllables, characters) / 3
