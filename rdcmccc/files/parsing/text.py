"""From bytes to text, in whichever encoding a file was saved."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError

PIECE_BYTES = 1 << 20

_MIXED = "utf-8 mixed with cp1252"
_MARKS = {  # UTF-32 first, since its mark starts with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = ("cp1252", "mac_roman", "cp850")  # what Excel writes on Windows, on a Mac and for DOS
_OTHER = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gb18030", "big5", "cp949")
_RARE = ("koi8-r", "cp866", "cp874", "euc_jp")  # taken only where they give known words
_LOWER, _UPPER = "àáâãäåæçèéêëíîïñóôõöøùúûüœß", "ÀÁÂÃÄÅÆÇÈÉÊËÍÎÏÑÓÔÕÖØÙÚÛÜŒ"
_WELL_PLACED = re.compile(  # a Western letter or sign where such a one is likely to stand
    rf"(?<=[a-zA-Z])[{_LOWER}](?![A-Z])|[{_LOWER}](?=[a-z])|(?<=[A-Z])[{_UPPER}](?![a-z])|"
    rf"(?<![a-zA-Z])[{_UPPER}](?=[A-Za-z])"
    r"|(?<=[\dNn.])[°º]|(?<=[\d.])[ª’”´\xa0]|(?<=[a-zA-Z])’(?=[a-zA-Z])|(?<![a-zA-Z])[–—€£“«à](?![a-z])|“|”(?![a-z])|\xa0"
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_NOT_TEXT = re.compile(r"[\x00-\x08\x0e-\x19]")
_SURROGATE = re.compile("[\ud800-\udfff]")
_UNSEEN = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_ODD_SPACE = re.compile(r"\r\n|[^\S ]")
_PUNCTUATION = str.maketrans("’‘“”–—", "''\"\"--")
_SAMPLE_BYTES = 200_000
_MOST_SAMPLED_PIECES = 50
_START_BYTES = 2_000
_SURE_SENSE = 4


@dataclass(frozen=True)
class Decoded:
    """`notes` tells the user of an encoding that had to be guessed."""

    text: str
    encoding: str
    notes: tuple[str, ...] = ()


def decode(
    data: bytes,
    name: str,
    encoding: str | None = None,
    *,
    sense: Callable[[str], int] | None = None,
    check: Callable[[Iterator[str]], None] | None = None,
) -> Decoded:
    """Decode a file as `encoding`, or else as its byte-order mark or its bytes show.

    `sense` scores the start of a text by the words known in it, which tells code pages apart even in a short file.
    `check` is shown the text in pieces first, so that it can refuse one that is too large to hold.
    """
    sure = encoding or _unicode_encoding(data)
    known = sure or _legacy_encoding(data, sense)
    if check:
        check(_decoded_pieces(data, "utf-8" if known == _MIXED else known))
    notes: tuple[str, ...] = ()
    if sure:
        text = _decode_as(data, name, sure)
    else:
        mixed = known == _MIXED
        text = (
            _SURROGATE.sub(_stray_letter, data.decode(errors="surrogateescape"))
            if mixed
            else data.decode(known, "replace")
        )
        notes = (f"The text is not UTF-8 and was read as {known}; if names look wrong, choose another encoding.",)
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if len(_NOT_TEXT.findall(text, 0, 4000)) > min(len(text), 4000) / 50:
        if encoding:
            raise ChoiceError(f"{name} is not text in the encoding {encoding}; choose another encoding.", "encoding")
        raise InputError(f"{name} is neither text nor in a format that can be read; save it as CSV, .xlsx or GeoJSON.")
    return Decoded(text, known, notes)


def encodable(text: str) -> str:
    """The text without half characters, which JSON can spell but no file or terminal can hold."""
    return text if text.isascii() else _SURROGATE.sub("\ufffd", text)


def visible(text: str) -> str:
    """An id or a name as the user sees and would type it: one line, with ordinary spaces and composed accents."""
    if text.isascii() and text.isprintable():
        return text
    return unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _UNSEEN.sub("", text))).strip()


def plain(text: str) -> str:
    """Lower case with no accents and single spaces, for comparing words."""
    if not text.isascii():
        letters = unicodedata.normalize("NFKD", text.translate(_PUNCTUATION))
        text = "".join(letter for letter in letters if unicodedata.category(letter) not in ("Mn", "Cf"))
    return " ".join(text.casefold().split())


def quoted(text: str, most: int = 60) -> str:
    """A cell as a message shows it."""
    return repr(text if len(text) <= most else text[:most] + "…")


def _decode_as(data: bytes, name: str, encoding: str) -> str:
    try:
        return encodable(data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        message = f"{name} is not valid {encoding} at line {line}; choose another encoding, or save it as UTF-8."
    except (LookupError, ValueError, TypeError):
        message = f"There is no encoding {encoding!r}; usual ones are utf-8, utf-16, cp1252 and cp1250."
    raise ChoiceError(message, "encoding")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        for _ in () if data.isascii() else codecs.iterdecode(_pieces(data), "utf-8"):
            pass
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _pieces(data: bytes) -> Iterator[bytes]:
    return (data[start : start + PIECE_BYTES] for start in range(0, len(data), PIECE_BYTES))


def _decoded_pieces(data: bytes, encoding: str) -> Iterator[str]:
    """The text piece by piece, however faulty. With an encoding that cannot be used, each byte is a character."""
    try:
        "a".encode(encoding)  # refuses the codecs that are not for text
        yield from codecs.iterdecode(_pieces(data), encoding, "replace")
    except (LookupError, ValueError, TypeError):
        yield from (piece.decode("latin-1") for piece in _pieces(data))


def _legacy_encoding(data: bytes, sense: Callable[[str], int] | None) -> str:
    encoding, start = _by_spelling(data), data[:_START_BYTES]
    if sense is None or start.isascii():
        return encoding
    own = "utf-8" if encoding == _MIXED else encoding
    scores = {page: sense(start.decode(page, "replace")) for page in (own, *_OTHER, *_RARE)}
    best = max(scores, key=scores.__getitem__)
    return best if best != own and scores[best] >= _SURE_SENSE else encoding


def _by_spelling(data: bytes) -> str:
    """Western code pages are told apart by spelling: statistical detectors go wrong on a few accented names."""
    pieces = islice((piece for piece in _pieces(data) if not piece.isascii()), _MOST_SAMPLED_PIECES)
    lines = (line for piece in pieces for line in piece.splitlines() if not line.isascii())
    sample = b"\n".join(islice(lines, _SAMPLE_BYTES))[:_SAMPLE_BYTES]
    high = sum(byte > 127 for byte in sample)
    if data.startswith(codecs.BOM_UTF8) or len(_UTF8_LETTER.findall(sample)) > high / 8:
        return _MIXED
    fit = {page: len(_WELL_PLACED.findall(sample.decode(page, "replace"))) for page in _WESTERN}
    encoding = max(fit, key=fit.__getitem__)
    if fit[encoding] < 0.8 * high:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=["cp1252", *_OTHER]).best()
        encoding = best.encoding if best and high > 3 else "cp1252"
    return encoding


def _stray_letter(escaped: re.Match[str]) -> str:
    return escaped[0].encode(errors="surrogateescape").decode("cp1252", "replace")
