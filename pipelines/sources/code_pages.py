"""Tell the code page of text that is not UTF-8.

chardet ranks the readings. On a few short cells it can be close or wrong, so a reading must also be spelt in one
alphabet, and text that passes for Western stays so unless another reading is far better.
"""

import contextlib
import re
import unicodedata

import chardet

from ..errors import AmbiguousFile

WESTERN = "cp1252"
_CENTRAL = "áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž ąćęłńóśźż áéíóöőúüű čćđšž ăâîşţ"
# The letters beyond ASCII of each language that a Latin code page serves.
_ALPHABETS = {
    WESTERN: "äöüßé àâæçéèêëîïôœùûüÿ áéíóúüñ áàâãçéêíóôõúü àèéìíòóù æøåéüöä áðéíóúýþæö äöåšž àçèéíïòóúü áéèëïóöü",
    "cp1250": _CENTRAL,
    "iso8859-2": _CENTRAL,
    "cp852": _CENTRAL,
    "cp1254": "çğıöşüâîû",
    "cp1257": "ąčęėįšųūž āčēģīķļņšūž äöõüšž",
}
_OTHERS = "cp1251 koi8-r cp866 cp932 euc-jp gb18030 big5 cp949 cp1256 cp1253 cp1255 cp874"
_USUAL_NAMES = {"big5hkscs": "cp950", "euc_jis_2004": "euc-jp"}
_SIGNS = (
    "°µºª\u2019\u2018“”\u2013—…€£©®™\u00d7±²§«»½¼\u00b4·•\u00a0\u00ad"  # that any language may have beside a letter
)
_CLOSE, _FAR_BETTER = 0.75, 2.5  # ratios of chardet's confidence
_LEAST = 0.025  # confidence, below which a reading is no language


def code_page(file: str, cells: list[bytes]) -> str:
    """`cells` are some that are not UTF-8. Raises AmbiguousFile where two readings are both plausible."""
    data = b"\n".join(cells)
    readings = _readings(data)
    plausible = [(name, score) for name, (text, score) in readings.items() if score > _LEAST and _spelt(name, text)]
    # Western text has an accent here and there; in other alphabets whole words are not ASCII.
    runs = [len(run) for run in re.findall("[\udc80-\udcff]+", data.decode("utf-8", "surrogateescape"))]
    if WESTERN in readings and sum(run for run in runs if run > 2) <= 0.3 * sum(runs):
        text, score = readings[WESTERN]
        least = score * (_FAR_BETTER if _spelt(WESTERN, text) else 1 / _CLOSE)
        plausible = [(name, other) for name, other in plausible if other > least] or [(WESTERN, score)]
    close = [name for name, score in plausible if score > _CLOSE * plausible[0][1]] or list(readings)[:1]
    if plausible and len(close) <= 1:
        return plausible[0][0]
    example = next((cell for cell in cells if len({cell.decode(name, "replace") for name in close}) > 1), cells[0])
    ways = " or ".join(f'"{example[:60].decode(name, "replace")}" ({name})' for name in close[:2])
    raise AmbiguousFile(
        f"{file}: the text is not UTF-8, and "
        f"{f'could be {ways}' if plausible else 'is in no code page that can be told'}. "
        'Set encoding in its [[source]], such as "cp1251" for Cyrillic or "cp1256" for Arabic and Persian.',
        "encoding",
        close[0] if close else "latin-1",
    )


def _readings(data: bytes) -> dict[str, tuple[str, float]]:
    """Each different text that the bytes can be, with chardet's confidence in it; the likeliest first."""
    choices = [*_ALPHABETS, *_OTHERS.split()]
    ranked = chardet.detect_all(data, True, include_encodings=choices, compat_names=False)
    by_text: dict[str, tuple[str, float]] = {}
    for name, score in (*((each["encoding"], each["confidence"]) for each in ranked), (WESTERN, 0.0)):
        with contextlib.suppress(UnicodeError, LookupError):
            name = _USUAL_NAMES.get(name or "", name or WESTERN)
            first, best = by_text.get(text := data.decode(name), (name, score))
            by_text[text] = min(first, name, key=lambda each: (each != WESTERN, each != "cp1250")), best
    return {name: (text, score) for text, (name, score) in by_text.items()}


def _spelt(name: str, text: str) -> bool:
    """Whether nearly all its letters are those of one language, or of a script that keeps out of Latin words."""
    if name in _ALPHABETS:
        words = (word for word in re.split(r"[\x00-@\[-`{-\x7f]+", text) if len(word) > 1)
        odd = re.findall(r"(?<=[^\W\d])[±©®«»§£](?=[^\W\d])", text)  # another code page's letters
        odd += [x for word in words for x in word.replace("İ", "i").lower() if not (x.isascii() or x in _SIGNS)]
        return any(sum(x not in letters for x in odd) <= len(odd) / 50 for letters in _ALPHABETS[name].split())
    letters = [x for x in text if not x.isascii() and unicodedata.category(x)[0] == "L"]
    within_latin = re.findall(
        r"(?<=[A-Za-z])[^\x00-\x7f](?![^\x00-\x7f])|(?<![^\x00-\x7f])[^\x00-\x7f](?=[A-Za-z])", text
    )
    return len(letters) > 1 and len(within_latin) < 0.2 * len(letters)
