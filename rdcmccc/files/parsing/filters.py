"""Keep the rows of a table that have certain values, and tell what there is to choose from."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import vocabulary
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.table import Table, cell_text
from rdcmccc.files.parsing.text import plain, quoted
from rdcmccc.model.sites import CELL_JOINER
from rdcmccc.model.wording import count_text, list_text

Where = Mapping[str, str | float | Iterable[str | float]]

_MOST_VALUES = 60  # in a column that is offered for filtering
_MOST_LISTED = 12
_LONGEST_VALUE = 100
SEVERAL = re.compile(r";| \| ")  # as in the voltages "66000;154000" of a line with two circuits
_WHOLE = re.compile(r"(-?\d+)\.0+")
_ASIDE = re.compile(r"\s*(?:[(/,:;]| - ).*")  # as in "Planned (2031)"
_YES, _NO = {"true", "t", "yes", "y", "1"}, {"false", "f", "no", "n", "0"}


@dataclass(frozen=True)
class FilterColumn:
    """A column to filter by.

    Attributes:
        title: Its title.
        counts: How many rows hold each value, the commonest first. "" stands for an empty cell.
        not_in_service: Those of its values that mark a line as planned, retired or the like.
    """

    title: str
    counts: Mapping[str, int]
    not_in_service: tuple[str, ...] = ()


def filter_columns(table: Table) -> tuple[FilterColumn, ...]:
    """The columns that hold a few different values, those that mark lines as not in service first."""
    found = []
    for at, title in enumerate(table.header):
        counts = dict(Counter(table.column(at)).most_common(_MOST_VALUES + 1))
        if 1 < len(counts) <= _MOST_VALUES and max(map(len, counts)) <= _LONGEST_VALUE:
            found.append(FilterColumn(title, counts, _not_in_service(title, counts)))
    return tuple(sorted(found, key=lambda column: not column.not_in_service))


def keep_rows(table: Table, where: Where | None) -> Table:
    """Filter a table. Call it with no filter too, for its note on lines that are not in service.

    Args:
        table: The table, which is not changed.
        where: For each column, the value or values to keep. Letter case and accents do not count, 230 equals 230.0,
            and a cell such as "66;154" has each of its values.

    Returns:
        The rows that pass every column's filter, with their shapes and their numbers in the file. The notes say how
        many those are, and where a column that was not filtered holds values such as Planned or Retired.

    Raises:
        ChoiceError: With the choice "where", for an unknown column or if no row is left.
    """
    if table.design is not None:
        if where:
            raise ChoiceError(f"{table.name} is a design file, which has no columns to filter by.", "where")
        return table
    if where is not None and not isinstance(where, Mapping):
        raise InputError(f"A filter maps columns to values, such as {{'Status': ['In service']}}, not {where!r}.")
    kept: Sequence[int] = range(len(table.rows))
    notes, filtered, conditions = list(table.notes), set(), []
    for title, values in (where or {}).items():
        at, wanted = _column(table, str(title)), _texts(values)
        cells = _matching(table, at, wanted, notes)
        kept = [index for index in kept if table.rows[index][at] in cells]
        filtered.add(at)
        conditions.append(f"{table.header[at]!r} is {' or '.join(map(quoted, wanted[:_MOST_LISTED]))}")
    if filtered:
        if not kept:
            message = f"{table.name} has no {table.row_word} where {' and '.join(conditions)}; widen the filter."
            raise ChoiceError(message, "where")
        rows = count_text(len(table.rows), table.row_word)
        notes.append(f"The filter keeps {len(kept):,} of {rows}, where {' and '.join(conditions)}.")
        table = replace(
            table,
            rows=[table.rows[index] for index in kept],
            numbers=[table.numbers[index] for index in kept],
            shapes=None if table.shapes is None else [table.shapes[index] for index in kept],
        )
    notes += filter(None, (_service_note(table, at) for at in range(len(table.header)) if at not in filtered))
    return replace(table, notes=notes)


def parse_where(conditions: Iterable[str] | None, flag: str = "A filter") -> dict[str, list[str]]:
    """Read conditions as they are typed. `flag` starts the message of the InputError for one that has no "=".

    >>> parse_where(["kV=230,500", "Status=In service"])
    {'kV': ['230', '500'], 'Status': ['In service']}
    """
    where: dict[str, list[str]] = {}
    for condition in conditions or ():
        column, equals, listed = condition.partition("=")
        if not equals or not column.strip():
            raise InputError(f"{flag} takes a column and values, such as kV=230,500, not {quoted(condition)}.")
        where.setdefault(column.strip(), []).extend(listed.split(","))
    return where


def _column(table: Table, title: str) -> int:
    spellings = [plain(own) for own in table.header]
    if plain(title) not in spellings:
        raise ChoiceError(f"{table.name} has no column {title!r} to filter by; {table.columns_text}.", "where")
    return table.header.index(title) if title in table.header else spellings.index(plain(title))


def _texts(values: object) -> list[str]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [cell_text(value) for value in (values if several else [values])]  # type: ignore[attr-defined]


def _key(value: str) -> str:
    whole = _WHOLE.fullmatch(value.strip())
    return whole[1] if whole else plain(value).replace(", ", ",")


def _matching(table: Table, at: int, wanted: Sequence[str], notes: list[str]) -> set[str]:
    """The different cells that have a wanted value. A typed value that holds commas arrives in pieces."""
    counts = Counter(table.column(at))
    having: dict[str, set[str]] = {}
    for cell in counts:
        for value in (cell, *SEVERAL.split(cell)):
            having.setdefault(_key(value), set()).add(cell)
    cells, missing, start = set(), [], 0
    while start < len(wanted):
        sizes = range(min(4, len(wanted) - start), 0, -1)
        runs = ((size, _key(",".join(wanted[start : start + size]))) for size in sizes)
        size, key = next(
            ((n, k) for n, k in runs if k in having and (n == 1 or wanted[start] not in counts)), (1, None)
        )
        if key is None:
            missing.append(quoted(wanted[start]))
        else:
            cells |= having[key]
        start += size
    held = list_text([quoted(cell) for cell, _ in counts.most_common()], _MOST_LISTED) or "nothing"
    lack = f"has {list_text(missing) or 'a chosen value'} in {table.header[at]!r}, which holds {held}."
    if not cells:
        raise ChoiceError(f"{table.name}: no {table.row_word} {lack}", "where")
    if missing:
        notes.append(f"No {table.row_word} {lack}")
    return cells


def _not_in_service(title: str, values: Iterable[str]) -> tuple[str, ...]:
    phrases, says = vocabulary.phrases("not_in_service"), plain(title.replace("_", " "))
    marks = _YES if says in phrases else _NO if says in ("in service", "br status") else set()

    def is_out(value: str) -> bool:
        parts = [plain(part.replace("_", " ")) for part in value.split(CELL_JOINER)]  # such as a KML's nested folders
        return any(words in marks or _ASIDE.sub("", words) in phrases for words in parts)

    return tuple(value for value in values if len(value) <= _LONGEST_VALUE and is_out(value))


def _service_note(table: Table, at: int) -> str:
    if len(set(table.sample(at, 1000))) > 5 * _MOST_VALUES:  # names or numbers
        return ""
    counts = Counter(table.column(at))
    values = sorted(_not_in_service(table.header[at], counts))
    if not values:
        return ""
    listed = list_text([f"{quoted(value)} in {count_text(counts[value], table.row_word)}" for value in values])
    return (
        f"The column {table.header[at]!r} holds {listed}. Such lines may not be in service, "
        "but count like the rest unless you filter by that column."
    )
