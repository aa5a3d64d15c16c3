"""The id, name and PMU columns of a site file: proposed by their titles, and checked against their values."""

import hashlib
from collections import Counter
from collections.abc import Callable, Sequence

from rdcmccc.files.parsing import numerals, titles
from rdcmccc.files.parsing.positions import shapes
from rdcmccc.files.parsing.table import Table
from rdcmccc.files.parsing.text import plain, quoted
from rdcmccc.model.geometry import Position
from rdcmccc.model.wording import list_text

_YES = {
    *("yes", "y", "true", "t", "x", "✓", "✔", "✔️", "☑", "✅", "pmu", "installed", "existing", "present", "on"),
    *("in service", "active", "en service", "en servicio", "em operacao", "in betrieb"),
    *("oui", "o", "vrai", "installe", "si", "s", "verdadero", "instalado", "instalada", "sim", "verdadeiro", "v"),
    *("ja", "j", "wahr", "vorhanden", "installiert"),
}
_NO = {
    *("", "no", "n", "false", "f", "none", "off", "-", "–", "—", "na", "n/a", "#n/a", "null", "nan", "✗", "✘", "☐"),
    *("non", "faux", "aucun", "falso", "ninguno", "nao", "nenhum", "nein", "falsch", "kein", "keine"),
}
_SAME_DEGREES = 1e-5  # about a metre, which allows for rounding
_LEAST_TO_JUDGE = 10  # sites


def same_place(a: Position, b: Position) -> bool:
    return abs(a[0] - b[0]) <= _SAME_DEGREES and abs(a[1] - b[1]) <= _SAME_DEGREES


def _ranked(table: Table, rank: Callable[[str], int], taken: Sequence[int | None]) -> list[tuple[int, int]]:
    """(rank, column) for each column that the titles propose, best first."""
    proposed = [(rank(title), at) for at, title in enumerate(table.header) if at not in taken and rank(title)]
    return sorted(proposed, key=lambda item: -item[0])


def guess_id(
    table: Table, positions: Sequence[Position], taken: Sequence[int | None], name: int | None, notes: list[str]
) -> int | None:
    """The best-titled column whose values tell the sites apart; last, one like "Substation" beside the `name`.

    One that is plainly meant as the id is kept even if it gives an id to two places, so that the user hears of that.
    """
    flawed = None
    codes = [
        (0, at)
        for rank, at in _ranked(table, titles.name_rank, [*taken, name])
        if rank == 3 and not titles.holds_position(table.header[at]) and " " not in "".join(table.sample(at))
    ]
    for rank, at in _ranked(table, titles.id_rank, taken) + codes:
        cells = table.column(at)
        filled, distinct = len(cells) - cells.count(""), len(set(cells) - {""})
        if filled < len(cells) * (0.5 if rank > 2 else 1) or not filled:
            continue
        first: dict[str, Position] = {}
        rows = zip(cells, positions, strict=True)
        if distinct == filled or all(not cell or same_place(first.setdefault(cell, p), p) for cell, p in rows):
            return at
        if not rank:
            continue
        places = len(set(positions))
        if rank > 2 and (places < _LEAST_TO_JUDGE or distinct > places / 3):
            return at
        if distinct > places * 0.7 and flawed is None:
            flawed = at
        if distinct > places * 0.7 or rank > 2:
            notes.append(f"{table.header[at]!r} was not taken for the id, since it has one value at several positions.")
    return flawed


def guess_name(table: Table, taken: Sequence[int | None]) -> int | None:
    """The best-titled column that holds varied text. A column that is plainly titled as the name needs no more."""
    best, best_score = None, 0.0
    for rank, at in _ranked(table, titles.name_rank, taken):
        cells = table.sample(at)
        if not cells or shapes.is_written_shape(cells[0]):
            continue
        variety = len(set(cells)) / len(cells)
        if (rank == 4 or (variety > 0.3 and max(map(len, cells)) < 100)) and rank + variety / 2 > best_score:
            best, best_score = at, rank + variety / 2
    return best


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


def fill_ids(ids: Sequence[str], names: Sequence[str], positions: Sequence[Position]) -> list[str]:
    """Give an id to each row that has none: its name, with a digest of its position unless the name is its alone.

    Neither depends on the order of the rows, so the ids hold when the file is sorted.
    """
    given = set(ids)
    blank = [index for index, cell in enumerate(ids) if not cell]
    spots = {index: f"{positions[index][1]:.5f},{positions[index][0]:.5f}" for index in blank}
    uses = Counter(name for name, _ in {(names[index], spots[index]) for index in blank})
    filled = list(ids)
    for index in blank:
        name = names[index]
        if name and uses[name] == 1 and name not in given:
            filled[index] = name
        else:
            filled[index] = f"{name or 'site'}-{hashlib.sha256(spots[index].encode()).hexdigest()[:12]}"
    return filled
