"""Mandarin in IPA, broad or narrow, to pinyin."""

from __future__ import annotations

import re
import unicodedata

from prosody.languages.zh.spelling import NEUTRAL, Sound, parse_word, spell

# Transcribers differ in detail that pinyin does not have, so symbols are first folded into classes.
_CLASSES = str.maketrans(
    "jwɥɪʊʏɑɐæɔɤəʌɘɜɵɿʅɨɯɡχʐɹrʃʈ", "iuyiuyaaaoeeeeeeIIIIgxɻɻɻʂt", "ˈˌː/[]͜͡"
) | str.maketrans({"ʦ": "ts", "ʨ": "tɕ", "ꭧ": "tʂ", "ɚ": "eɻ", "˞": "ɻ", "'": "ʰ", "ʔ": ""})
_INITIALS = dict(
    entry.split("=")
    for entry in "tsʰ=c tʂʰ=ch tɕʰ=q ts=z tʂ=zh tɕ=j dz=z dʑ=j pʰ=p tʰ=t kʰ=k p=b t=d k=g b=b d=d "
    "g=g m=m f=f n=n l=l x=h h=h ɕ=x ʂ=sh s=s ɻ=r =".split()
)
_FINALS = {
    written: final
    for final, _, forms in (
        entry.partition("=")
        for entry in "a=a o=o e=e,ɛ ai=ai,ae ei=ei,ɛi ao=au,ao ou=ou,eu an=an en=en ang=aŋ eng=eŋ "
        "ong=uŋ,oŋ i=i,ii ia=ia io=io ie=ie,iɛ iao=iau,iao iou=iou,iu,ieu ian=iɛn,ian,ien "
        "iang=iaŋ ing=iŋ,iiŋ,ieŋ iong=iuŋ,ioŋ,yŋ,yuŋ u=u,uu ua=ua uo=uo uai=uai uei=uei,ui "
        "uan=uan uen=uen,un uang=uaŋ ueng=ueŋ v=y,yy ve=ye,yɛ,yœ van=yɛn,yan,yen vn=yn,yin,yyn "
        "in=in,iin ii=I".split()
    )
    for written in forms.split(",")
}
_TONES = {
    **{str(tone): tone for tone in range(1, 6)},
    "0": NEUTRAL, "55": 1, "44": 1, "35": 2, "24": 2, "25": 2, "214": 3, "213": 3, "21": 3,
    "211": 3, "11": 3, "51": 4, "53": 4, "52": 4, "41": 4, "42": 4,
}  # fmt: skip
_TONE_MARKS = str.maketrans("⁰¹²³⁴⁵→↗↓↘", "0123451234")
_LEVELS = str.maketrans("˩˨˧˦˥", "12345")
_SYLLABLE = re.compile(
    f"({'|'.join(_INITIALS)})({'|'.join(sorted(_FINALS, key=len, reverse=True))})"
    r"(ɻ??)(?![aeoɛiuyIŋʰ]|[nɻ](?![aeoɛiuyI]))(\d*)[ .-]*"
)


def parse_ipa(text: str) -> list[Sound]:
    """Return the syllables, with tone 0 where none is marked. Empty if it is not Mandarin."""
    text = re.sub("[˩˨˧˦˥]+", _tone_letters, text.translate(_TONE_MARKS))
    text = re.sub("[zɹɻʐr][\u0329\u030d]", "I", unicodedata.normalize("NFD", text[:2000]))
    text = re.sub("[\u0300-\u036f]", "", text).translate(_CLASSES).strip()
    text = re.sub("(?<=[ptksʂɕ])h", "ʰ", text)
    sounds, position = [], 0
    while position < len(text):
        match = _SYLLABLE.match(text, position)
        if not match or (match[4] and match[4] not in _TONES):
            return []
        initial, final, suffix = _INITIALS[match[1]], _FINALS[match[2]], "r" * bool(match[3])
        if final == "uo" and initial in ("b", "p", "m", "f"):
            final = "o"
        elif (initial, final, suffix) == ("", "a", "r"):
            final = "e"
        parsed = parse_word(spell(initial, final) + suffix)
        if len(parsed) != 1:
            return []
        sounds.append(parsed[0]._replace(tone=_TONES.get(match[4], 0)))
        position = match.end()
    return sounds


def _tone_letters(match: re.Match[str]) -> str:
    """Return Chao's digits. One letter is the first tone if it is high, and else the neutral."""
    levels = match[0].translate(_LEVELS)
    return levels if len(levels) > 1 else "1" if levels == "5" else "0"
