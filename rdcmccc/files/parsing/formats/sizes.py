"""Hold a text to the limits before it is parsed, or even decoded whole: parsed, it can take a hundred times its size.

Each check takes the text in pieces and only counts marks, so it needs little time and next to no memory.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from rdcmccc import limits
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.table import check_size

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{},:'))
_STEPS = np.array([(chr(byte) in "[{") - (chr(byte) in "]}") for byte in range(256)], dtype=np.int8)
_ROW_DEPTH = 2  # rows stand in the outermost list, or in a list in the outermost object
_BESIDE_ROWS = 1_000  # items of other lists at that depth, such as a bounding box
_LAST_CELL = re.compile(r"""\sr=["']([A-Z]{1,3})\d""")
_SHEET_COLUMNS = 16_384


def check_lines(name: str, pieces: Iterable[str], separator: str) -> None:
    """Check text with a row on each line."""
    feeds = returns = cells = 0
    for piece in _bounded(name, pieces, "\n\r"):
        feeds, returns, cells = feeds + piece.count("\n"), returns + piece.count("\r"), cells + piece.count(separator)
        check_size(name, max(feeds, returns) - limits.MAX_ROWS_ABOVE_HEADER, cells=cells)


def check_json(name: str, pieces: Iterable[str]) -> None:
    """Check the nesting, and the numbers of rows, of values and of lists and objects."""
    depth = rows = records = values = groups = 0
    members = np.zeros(limits.MAX_NESTING + 1, dtype=int)  # by depth, since an object last began there
    for marks in _structure(_bounded(name, pieces, "[{,")):
        steps = _STEPS[marks]
        depths = depth + np.cumsum(steps, dtype=np.int32)
        if depths.max() > limits.MAX_NESTING:
            raise InputError(
                f"{name} is nested deeper than the limit of {limits.MAX_NESTING} levels; export it again as GeoJSON."
            )
        if broken := depths.min() < 0:  # the parser stops here, and says where
            marks, steps, depths = (own[: int((depths < 0).argmax())] for own in (marks, steps, depths))
        opens, colons = steps > 0, marks == ord(":")
        starts = opens | (marks == ord(","))  # of an item of a list, or of a member of an object
        outer = depths <= _ROW_DEPTH
        rows += _count(starts & outer) - _count(colons & outer)
        records += _count(opens & (depths == 1))  # a file may have one on each line
        values, groups = values + _count(starts), groups + _count(opens)
        members += np.bincount(depths[colons], minlength=len(members))
        members[depths[marks == ord("{")]] = 0
        check_size(name, max(rows - _BESIDE_ROWS, records), cells=values, elements=groups)
        if members.max() > limits.MAX_ROWS:  # not MAX_COLUMNS, since a design has a member for each PMU
            check_size(name, columns=int(members.max()))
        if broken:
            return
        depth = int(depths[-1])


def check_kml(name: str, pieces: Iterable[str]) -> None:
    """Check the numbers of placemarks, of elements and of corners."""
    placemarks = elements = attributes = commas = 0
    for piece in _bounded(name, pieces, "<"):
        placemarks += _count_tags(piece, "Placemark")
        elements, attributes = elements + piece.count("<") - piece.count("</"), attributes + piece.count("=") // 4
        commas += piece.count(",")
        check_size(name, placemarks, elements=max(elements, attributes, commas // 2))


def check_sheet(name: str, pieces: Iterable[str]) -> None:
    """Check a workbook's sheet. A row has as many cells as the column of its last one, even if that is empty."""
    rows = cells = padded = others = in_one_row = 0
    for piece in _bounded(name, pieces, "<"):
        new_rows, new_cells = _count_tags(piece, "row"), sum(_count_tags(piece, f"c{end}") for end in (" ", ">", "/"))
        rows, cells, in_one_row = rows + new_rows, cells + new_cells, 0 if new_rows else in_one_row + new_cells
        others += piece.count("<") - piece.count("</") - new_rows - 4 * new_cells
        last = (_LAST_CELL.match(row, max(0, row.rfind(" r="))) for row in piece.split("row>")[:-1])
        padded += sum(_column(letters) * count for letters, count in Counter(m[1] for m in last if m).items())
        check_size(name, rows, in_one_row * (in_one_row > _SHEET_COLUMNS), cells=cells, elements=others)
        if padded > limits.MAX_CELLS:
            raise InputError(
                f"{name} has more than the limit of {limits.MAX_CELLS:,} cells, counting the empty ones up to the last "
                "that is formatted in each row; keep only the columns that you need, or save it as CSV."
            )


def check_workbook_part(name: str, pieces: Iterable[str], *, texts: bool) -> None:
    """Check a workbook's shared `texts`, or else its styles or its list of sheets, which are far slower to load."""
    elements = items = 0
    for piece in _bounded(name, pieces, "<"):
        elements += piece.count("<") - piece.count("</")
        items += _count_tags(piece, "si")
        if texts:
            check_size(name, elements=max(items, elements // 2))
        elif elements > limits.MAX_STYLES:
            raise InputError(
                f"{name} has more than the limit of {limits.MAX_STYLES:,} styles and names; "
                "keep only the values, in a new workbook or as CSV."
            )


def _bounded(name: str, pieces: Iterable[str], marks: str) -> Iterator[str]:
    """The pieces, as long as no stretch without any of the marks is too long."""
    stretch = 0
    for piece in pieces:
        stretch = 0 if any(mark in piece for mark in marks) else stretch + len(piece)
        check_size(name, characters=stretch)
        yield piece


def _structure(pieces: Iterable[str]) -> Iterator[np.ndarray]:
    """The brackets, commas and colons of JSON that stand outside its texts."""
    in_text, escape = False, b""
    for piece in pieces:
        data = escape + piece.encode(errors="replace")
        if b"\\" in data:
            data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
        escape = b"\\" if data.endswith(b"\\") else b""
        if len(marks := np.frombuffer(data.translate(None, _NOT_STRUCTURE), dtype=np.uint8)):
            quotes = marks == ord('"')
            quoted = np.logical_xor.accumulate(quotes) ^ in_text
            in_text, outside = bool(quoted[-1]), marks[~(quoted | quotes)]
            if len(outside):
                yield outside


def _count(marked: np.ndarray) -> int:
    return int(np.count_nonzero(marked))


def _count_tags(piece: str, tag: str) -> int:
    """How many elements start with `tag`, bare or under the first prefix that it has."""
    at = piece.find(f":{tag}")
    prefixed = re.search(rf"</?(\w+:){tag}", piece[max(0, at - 40) : at + 1000]) if at >= 0 else None
    return piece.count(f"<{tag}") + (piece.count(f"<{prefixed[1]}{tag}") if prefixed else 0)


def _column(letters: str) -> int:
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
