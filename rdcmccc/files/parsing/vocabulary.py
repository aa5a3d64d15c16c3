"""The words of all the languages in vocabulary.toml, and how a title is cut into them."""

import re
import tomllib
import unicodedata
from functools import cache
from importlib import resources

from rdcmccc.files.parsing.text import plain

_OF_CELLS = ("yes", "no", "totals", "not_in_service")
_UNSPACED = "\u0e00-\u0e7f\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"  # Thai, kana, Chinese characters and Hangul
_UNSPACED_RUN = re.compile(f"[{_UNSPACED}]+")
_WORD = re.compile(rf"[{_UNSPACED}]+|(?:[^\W\d_{_UNSPACED}]|[\u0900-\u0dff])+|\d+|#")  # Indic vowel signs are no \w
_MOST_IN_A_PHRASE = 3


@cache
def _languages() -> dict[str, dict[str, str]]:
    return tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


@cache
def phrases(key: str) -> frozenset[str]:
    """What every language lists under `key`, in the form of `text.plain`."""
    return frozenset(plain(item) for words in _languages().values() for item in words.get(key, "").split(",")) - {""}


@cache
def title_words(key: str) -> frozenset[str]:
    """What every language lists under `key`, in the form that `split` gives."""
    return frozenset(map(spelling, phrases(key)))


def spelling(text: str) -> str:
    """As `text.plain`, but with Hangul in whole syllables."""
    return unicodedata.normalize("NFC", plain(text))


def split(title: str) -> list[str]:
    """The words of a title in its `spelling`. A known phrase is one word, also in a script that has no spaces.

    >>> split("変電所名"), split("zemepisna sirka (wgs84)")
    (['変電所', '名'], ['zemepisna sirka', 'wgs', '84'])
    """
    pieces = [piece for word in _WORD.findall(title) for piece in _pieces(word)]
    words, at = [], 0
    while at < len(pieces):
        sizes = range(min(_MOST_IN_A_PHRASE, len(pieces) - at), 1, -1)
        size = next((size for size in sizes if " ".join(pieces[at : at + size]) in _all_title_words()), 1)
        words.append(" ".join(pieces[at : at + size]))
        at += size
    return words


def _pieces(word: str) -> list[str]:
    return list(filter(None, _unspaced_words().split(word))) if _UNSPACED_RUN.match(word) else [word]


@cache
def _all_title_words() -> frozenset[str]:
    keys = {key for words in _languages().values() for key in words if key not in _OF_CELLS}
    return frozenset().union(*map(title_words, keys))


@cache
def _unspaced_words() -> re.Pattern[str]:
    longest_first = sorted(filter(_UNSPACED_RUN.fullmatch, _all_title_words()), key=lambda word: (-len(word), word))
    return re.compile(f"({'|'.join(longest_first)})")
