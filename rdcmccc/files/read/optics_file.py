"""Read a catalogue of optics."""

import math
import re
from collections.abc import Sequence

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import numerals
from rdcmccc.files.parsing.formats import read_table
from rdcmccc.files.parsing.source import Source
from rdcmccc.files.parsing.table import Request, Table
from rdcmccc.plan.options import Optics

_TITLES = {
    "reach": {"reach", "range", "distance", "span"},
    "price": {"price", "cost"},
    "name": {"name", "optics", "model", "type", "part", "item"},
}
_TOTAL = re.compile(r"(grand |sub)?total:?|sum:?", re.IGNORECASE)
_CURRENCY = re.compile(r"([A-Z]{0,2}[^\w\s#%]|[A-Za-z]{3})?")  # such as US$ or EUR, but not the k of 2k


def read_optics(source: Source, *, layer: str | None = None) -> tuple[Optics, ...]:
    """Read a catalogue of optics, for `PlanOptions.optics`, from any table that `read_sites` takes.

    Args:
        source: A path or an open binary file. It has the columns `reach` and `price`, and perhaps `name`. A reach is in
            km, unless its cell or its title names another unit, as in "25 mi" or `reach_mi`.
        layer: The sheet, where there are several.

    Returns:
        One kind of optics for each row.

    Raises:
        InputError: A column is missing, or a row has no usable reach or price.
    """
    table = read_table(source, Request((), lambda row: 2 * len(_columns(row)), layer=layer))
    columns = _columns(table.header)
    if missing := [role for role in ("reach", "price") if role not in columns]:
        raise InputError(
            f"{table.name} needs a column for the {missing[0]} of each kind of optics; {table.columns_text}."
        )
    if table.left_out:
        raise InputError(f"{table.name}, row {table.left_out[0].row} has {table.left_out[0].reason}.")
    if not table.rows:
        raise InputError(f"{table.name} lists no optics; give a row with a reach and a price for each kind.")
    title_unit = next((word for word in _words(table.header[columns["reach"]]) if word in numerals.KM_PER_UNIT), "km")
    catalogue = []
    for index, row in enumerate(table.rows):
        if any(_TOTAL.fullmatch(cell) for cell in row):
            continue
        (reach, unit), (price, _) = (_quantity(table, index, columns[role], role) for role in ("reach", "price"))
        if (km_per_unit := numerals.KM_PER_UNIT.get(unit or title_unit)) is None:
            raise InputError(f"{table.place(index)}: the reach is in {unit!r}, which is no unit of length.")
        try:
            catalogue.append(Optics(reach * km_per_unit, price, row[columns["name"]] if "name" in columns else ""))
        except InputError as error:
            raise InputError(f"{table.place(index)}: {error}") from None
    return tuple(catalogue)


def _words(title: str) -> list[str]:
    return re.findall("[a-z]+", title.casefold())


def _columns(titles: Sequence[str]) -> dict[str, int]:
    columns: dict[str, int] = {}
    for at, title in enumerate(titles):
        if role := next((role for role, words in _TITLES.items() if words.intersection(_words(title))), None):
            columns.setdefault(role, at)
    return columns


def _quantity(table: Table, index: int, column: int, role: str) -> tuple[float, str]:
    """A cell's number, and the unit after it."""
    cell = table.rows[index][column]
    before, digits, unit = numerals.split_quantity(cell)
    mark = numerals.shown_mark(numerals.split_quantity(other)[1] for row in table.rows for other in row)
    number = numerals.read_number(digits, mark or ("," if table.separator == ";" else "."))
    if math.isnan(number) or (before if role == "reach" else not _CURRENCY.fullmatch(before + unit)):
        raise InputError(f"{table.place(index)}: the {role} must be a plain number, not {cell!r}.")
    return number, unit.casefold()
