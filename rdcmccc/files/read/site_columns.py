"""The id, name and PMU columns of a site file: proposed by their titles, and checked against their values."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from rdcmccc.files.parsing import numerals, titles, vocabulary
from rdcmccc.files.parsing.positions import shapes
from rdcmccc.files.parsing.table import Table
from rdcmccc.files.parsing.text import plain, quoted
from rdcmccc.files.read import site_ids
from rdcmccc.model.geometry import Position
from rdcmccc.model.wording import list_text

_YES, _NO = vocabulary.phrases("yes"), vocabulary.phrases("no") | {""}
_SAME_DEGREES = 1e-5  # about a metre, which allows for rounding
_LEAST_TO_JUDGE = 10  # sites
_LEAST_VARIETY = 0.8  # different names for each position, in a column that only its values propose
_NO_NAME = re.compile(  # a date, a time, an address on the web, structured text, or a random key
    r".*(?:\d[:/]\d\d|\d{4}-\d\d-\d|\d[ -][a-z]{3,9}[ -]\d\d|[a-z]{3} \d\d?, \d{4}"
    r"|://|\w@\w|=>|[0-9a-f]{8}-[0-9a-f]{4}).*|[\[{<].*",
    re.IGNORECASE | re.DOTALL,
)


def _same_place(a: Position, b: Position) -> bool:
    return abs(a[0] - b[0]) <= _SAME_DEGREES and abs(a[1] - b[1]) <= _SAME_DEGREES


def _ranked(table: Table, rank: Callable[[str], int], taken: Sequence[int | None]) -> list[tuple[int, int]]:
    """(rank, column) for each column that the titles propose, best first."""
    proposed = [(rank(title), at) for at, title in enumerate(table.header) if at not in taken and rank(title)]
    return sorted(proposed, key=lambda item: -item[0])


def guess_id(
    table: Table, positions: Sequence[Position], taken: Sequence[int | None], name: int | None, notes: list[str]
) -> int | None:
    """The best-titled column whose values tell the sites apart; last, one like "Substation" beside the `name`.

    One that is plainly meant as the id is kept even if it gives some ids to several places.
    """
    found: int | None = None
    flawed, passed = None, []
    codes = [
        (0, at)
        for rank, at in _ranked(table, titles.name_rank, [*taken, name])
        if rank == 3 and not titles.holds_position(table.header[at]) and " " not in "".join(table.sample(at))
    ]
    for rank, at in _ranked(table, titles.id_rank, taken) + codes:
        found, cells = at, table.column(at)
        filled, distinct = len(cells) - cells.count(""), len(set(cells) - {""})
        if filled < len(cells) * (0.5 if rank > 2 else 1) or not filled:
            continue
        first: dict[str, Position] = {}
        rows = zip(cells, positions, strict=True)
        if distinct == filled or all(not cell or _same_place(first.setdefault(cell, p), p) for cell, p in rows):
            break
        places = len(set(positions))
        if not rank or (distinct == 1 and places > 2):  # the latter names the whole file, as a network's id does
            continue
        compact = not site_ids.scattered(cells, positions)
        if rank > 2 and (compact or places < _LEAST_TO_JUDGE or distinct > places / 3):
            break
        if (compact or distinct > places * 0.7) and flawed is None:
            flawed = at
        if distinct > places * 0.7 or rank > 2:
            passed.append(at)
    else:
        found = flawed
    for title in (table.header[at] for at in passed if at != found):
        notes.append(f"{title!r} was not taken for the id, since it has one value at several positions.")
    return found


def guess_name(table: Table, taken: Sequence[int | None]) -> int | None:
    """The best-titled column that holds varied text. A column that is plainly titled as the name needs no more.

    One that is filled for less than half as many sites as another comes last.
    """
    best, best_score = None, 0.0
    ranked = _ranked(table, titles.name_rank, taken)
    filled = {at: len(table.rows) - table.column(at).count("") for _, at in ranked}
    most = max((filled[at] for rank, at in ranked if rank > 2), default=0)
    for rank, at in ranked:
        cells = table.sample(at)
        if not cells or shapes.is_written_shape(cells[0]):
            continue
        variety = len(set(cells)) / len(cells)
        score = (rank + (variety + filled[at] / len(table.rows)) / 4) / (1 if 2 * filled[at] >= most else 10)
        if (rank == 4 or (variety > 0.3 and max(map(len, cells)) < 100)) and score > best_score:
            best, best_score = at, score
    return best


def name_by_values(table: Table, positions: Sequence[Position], taken: Sequence[int | None], codes: bool) -> int | None:
    """Where no title proposes a name: the column of short text that differs most from site to site.

    With `codes`, text such as "S12" counts too, since the sites have no other id.
    """
    step = len(table.rows) // 2000 + 1
    scores = {}
    for at, title in enumerate(table.header):
        if at in taken or not titles.may_hold_names(title):
            continue
        rows = [(row[at], place) for row, place in zip(table.rows[::step], positions[::step], strict=True) if row[at]]
        counts = Counter(cell for cell, _ in rows)
        if len(rows) < 0.3 * len(table.rows) / step or sum(map(_could_be_name, counts)) < 0.8 * len(counts):
            continue
        filler = counts.most_common(1)[0][0] if len(counts) >= _LEAST_TO_JUDGE else ""  # such as "Unknown"
        variety = min(1, len(counts) / len({place for cell, place in rows if cell != filler}))
        wordy = sum(sum(map(str.isalpha, cell)) > len(cell) / 2 for cell in counts) / len(counts)
        long = sum(len(cell.split()) > 5 for cell in counts) / len(counts)
        if variety >= _LEAST_VARIETY and long < 0.5 and (codes or wordy > 0.3):
            scores[at] = round(variety * len(rows) * step / len(table.rows) + wordy / 4, 1)
    return max(scores, key=scores.__getitem__, default=None)


def _could_be_name(cell: str) -> bool:
    if len(cell) > 80 or not any(map(str.isalpha, cell)) or _NO_NAME.fullmatch(cell) or shapes.is_written_shape(cell):
        return False
    before, number, after = numerals.split_quantity(cell)
    return (len(cell) == 1 or _mark(cell) is None) and not (number and not before and len(after) <= 4)


def guess_pmu(table: Table, taken: Sequence[int | None]) -> int | None:
    ranked = _ranked(table, titles.pmu_rank, taken)

    def clarity(item: tuple[int, int]) -> tuple[int, bool]:
        return item[0], all(_mark(cell) is not None for cell in table.sample(item[1]))

    return max(ranked, key=clarity)[1] if ranked else None


def pmu_marks(table: Table, at: int | None, notes: list[str]) -> list[bool]:
    """Whether each row has a PMU. In a column of PMU ids or models, any entry counts."""
    if at is None:
        return [False] * len(table.rows)
    cells, title = table.column(at), table.header[at]
    marks = {cell: _mark(cell) for cell in dict.fromkeys(cells)}
    unclear = [cell for cell, mark in marks.items() if mark is None]
    describes = titles.pmu_rank(title) == 1
    if unclear and describes:
        notes.append(f"Each site with an entry in {title!r} was taken to have a PMU.")
    elif unclear:
        rows = table.rows_text([table.numbers[index] for index, cell in enumerate(cells) if marks[cell] is None])
        values = list_text([quoted(cell) for cell in unclear])
        notes.append(f"In {title!r}, {values} is neither yes nor no, and was taken as no PMU: {rows}.")
    return [describes if marks[cell] is None else bool(marks[cell]) for cell in cells]


def _mark(cell: str) -> bool | None:
    word = plain(cell)
    if word in _YES or word in _NO:
        return word in _YES
    count = numerals.read_number(cell, ".")
    return None if count != count else count > 0 or count == -1  # Access writes -1 for yes
