"""What the rows of a file say of its lines: their names, their cells and their prices."""

from collections.abc import Sequence

from rdcmccc.files.parsing import titles
from rdcmccc.files.parsing.positions import shapes
from rdcmccc.files.parsing.table import Table
from rdcmccc.files.read.links.values import LinkValues, shown_mark_in
from rdcmccc.model.rights_of_way import Line

_LONGEST_CELL = 200
_LINE_TITLES = {"line", "circuit", "leitung", "ligne", "linea", "linha"}


def describe(table: Table, indices: Sequence[int], notes: list[str]) -> list[Line]:
    """The line of each of these rows. Raises InputError for a price that is negative or no number."""
    shape = None if table.shapes is not None and any(table.shapes) else shapes.shape_column(table)
    columns = {at: title for at, title in enumerate(table.header) if at != shape}
    ends = {at for pair in titles.link_ends(table.header) for at in pair}
    ranks = {at: rank for at, title in columns.items() if at not in ends and (rank := _name_rank(title))}
    naming, prices = sorted(ranks, key=lambda at: -ranks[at]), _prices(table, columns, notes)

    def line(index: int) -> Line:
        cells = {
            at: cell for at, cell in enumerate(table.rows[index]) if at in columns and 0 < len(cell) <= _LONGEST_CELL
        }
        name = next((cells[at] for at in naming if at in cells), f"{table.row_word} {table.numbers[index]}")
        return Line(name, tuple((columns[at], cell) for at, cell in cells.items()), prices.price(index, 1.0))

    lines = {index: line(index) for index in dict.fromkeys(indices)}
    return [lines[index] for index in indices]


def _name_rank(title: str) -> int:
    """Names come before ids, and a plain title before one with further words, such as "Owner name"."""
    words = set(titles.words(title))
    if (words and words <= _LINE_TITLES | {"name"}) or titles.name_rank(title) == 4:
        return 10
    return 5 if words & _LINE_TITLES and words & {"id", "no", "number"} else titles.id_rank(title)


def _prices(table: Table, columns: dict[int, str], notes: list[str]) -> LinkValues:
    costs = [at for at, title in columns.items() if titles.is_cost(title)]
    rate = next((at for at in costs if titles.is_rate(columns[at])), None)
    if rate is not None:
        notes.append(f"Prices were read from {columns[rate]!r}. A line with none there has the general price per km.")
    elif costs:
        notes.append(
            f"The column {columns[costs[0]]!r} is not used, since its title does not say that it is a price for each "
            "km or mile. If it is one, call it 'price per km' or 'price per mile'."
        )
    return LinkValues(table, None, rate, {} if rate is None else {rate: shown_mark_in(table, rate)}, 1.0)
