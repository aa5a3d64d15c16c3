"""Each PMU's own R and delta: from a table, or by the values of a column of the sites."""

import math
from collections.abc import Collection, Mapping, Sequence

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import numerals, titles
from rdcmccc.files.parsing.formats import read_table
from rdcmccc.files.parsing.source import Source
from rdcmccc.files.parsing.table import Request, Table, cell_text
from rdcmccc.files.parsing.text import quoted
from rdcmccc.files.read.lookup import Lookup, sites_with
from rdcmccc.files.read.typed import DELTA_UNITS, parse_delta
from rdcmccc.model.needs import Need
from rdcmccc.model.sites import Sites

_ROLES = {
    "faults": {"faults", "fault", "r", "cuts"},
    "delta": {"delta", "δ", "latency", "delay"},
    "class": {"class"},
    "weight": {"weight"},
}
_BESIDE = {"pmu", "max", "maximum", "bound", "number", "of", "to", "survive", "in", *DELTA_UNITS}


def read_needs(
    source: Source,
    sites: Sites,
    *,
    layer: str | None = None,
    encoding: str | None = None,
    all_sites: Sites | None = None,
    delay_unit: str | None = None,
) -> dict[str, Need]:
    """Read a table with a column for the site and the columns `faults` (or R), `delta`, `class` and `weight`.

    An empty cell takes the problem's own value, and a row with all four empty gives no need. A delta is in the unit
    that it names, else in that of its column's title, else in km. The file of sites may serve as this table.

    Args:
        source: A path or an open binary file, in any format that `read_sites` takes.
        sites: The sites of the problem. Rows name them by id or by name.
        layer: The sheet or layer, where there are several.
        encoding: The text's encoding, if it is not found rightly.
        all_sites: The sites before they were narrowed to a study area. Rows for those outside it are passed over.
        delay_unit: "km" or "ms", if the problem's own delta is known. A row in the other unit is then refused.

    Returns:
        The need of each site that has one, for `Problem`'s `needs`.

    Raises:
        InputError: A row names an unknown site, has a value that is out of range, gives a time where others give a
            length, or contradicts an earlier row.
    """
    table = read_table(source, Request(("Point",), _header_score, encoding=encoding, layer=layer))
    if table.left_out:
        raise InputError(f"{table.name}, row {table.left_out[0].row} has {table.left_out[0].reason}.")
    if not (columns := _columns(table.header)):
        raise InputError(f"{table.name} has no column of faults (or R), delta, class or weight; {table.columns_text}.")
    filled = [index for index, row in enumerate(table.rows) if any(row[at] for at in columns.values())]
    if not filled:
        raise InputError(f"{table.name} gives no site a need: every cell under those titles is empty.")
    lookup = Lookup(all_sites or sites)
    site_column = _site_column(table, filled, lookup, columns.values())
    mark = numerals.shown_mark(cell for at in columns.values() for cell in table.sample(at))
    needs: dict[str, Need] = {}
    rows: dict[str, int] = {}
    set_by = "the problem's own delta"
    for index in filled:
        row, here = table.rows[index], f"{table.row_word} {table.numbers[index]}"
        try:
            site = _site(lookup, row[site_column])
            cells = {role: row[at] for role, at in columns.items()}
            need = need_of(cells, _unit(table.header[columns["delta"]]) if "delta" in cells else "km", mark)
            if need.delay_unit and not delay_unit:
                delay_unit, set_by = need.delay_unit, f"that of {here}"
            if need.delay_unit not in (None, delay_unit):
                raise InputError(
                    f"This delta is in {need.delay_unit}, but {set_by} is in {delay_unit}. Give all deltas as "
                    "lengths, or all as times."
                )
            if needs.setdefault(site, need) != need:
                raise InputError(f"{lookup.sites[site].label} has another need in {table.row_word} {rows[site]}.")
        except InputError as error:
            raise InputError(f"{table.place(index)}: {error}") from None
        rows.setdefault(site, table.numbers[index])
    return {site: need for site, need in needs.items() if site in sites}


def needs_by_column(
    sites: Sites, column: str, needs: Mapping[str | float, Need], *, among: Collection[str] | None = None
) -> dict[str, Need]:
    """Give each site the need that goes with its value in a column, such as its voltage.

    Args:
        sites: The sites, with their columns.
        column: The title of one of those.
        needs: The need for each value. A site with another value gets none.
        among: The ids of the PMUs, if only they are to be classed. Otherwise each site that gets a need has a PMU.

    Returns:
        The need of each site that has one, for `Problem`'s `needs`.

    Raises:
        InputError: The column is unknown, or no site has one of the values.
    """
    found: dict[str, Need] = {}
    for value, need in needs.items():
        found.update(dict.fromkeys(sites_with(sites, column, cell_text(value)).ids, need))
    return found if among is None else {site: found[site] for site in among if site in found}


def need_of(cells: Mapping[str, str], unit: str = "km", mark: numerals.Mark | None = None) -> Need:
    """The need in the texts under "faults", "delta", "class" and "weight". A bare delta is in `unit`.

    >>> need_of({"faults": "2", "delta": "10"}, "ms")
    Need(faults=2, delta_km=None, delta_ms=10.0, name='', weight=1.0)
    """
    cells = {role: cell.strip() for role, cell in cells.items() if cell.strip()}
    numbers = {role: numerals.read_number(cells[role], mark or ".") for role in cells.keys() - {"class"}}
    faults, weight = numbers.get("faults"), numbers.get("weight", 1.0)
    if faults is not None and not (faults >= 0 and faults.is_integer()):
        raise InputError(f"R must be a whole number, 0 or more, not {quoted(cells['faults'])}.")
    if math.isnan(weight):
        raise InputError(f"The weight must be a number, not {quoted(cells['weight'])}.")
    deltas = {}
    if "delta" in cells:
        delta, kind = parse_delta(cells["delta"] if math.isnan(numbers["delta"]) else f"{numbers['delta']!r} {unit}")
        deltas[f"delta_{kind}"] = delta
    return Need(None if faults is None else int(faults), name=cells.get("class", ""), weight=weight, **deltas)


def _columns(header: Sequence[str]) -> dict[str, int]:
    """The column of each role. The title that the docs give wins over another word for it."""
    own = [set(titles.words(title)) - _BESIDE for title in header]
    found = {role: [at for at, words in enumerate(own) if words and words <= known] for role, known in _ROLES.items()}
    return {role: min(ats, key=lambda at: role not in own[at]) for role, ats in found.items() if ats}


def _header_score(row: Sequence[str]) -> int:
    return 3 * len(_columns(row)) + any(titles.id_rank(cell) or titles.name_rank(cell) for cell in row)


def _unit(title: str) -> str:
    return next((word for word in titles.words(title) if word in DELTA_UNITS), "km")


def _site_column(table: Table, filled: Sequence[int], lookup: Lookup, taken: Collection[int]) -> int:
    """The column that names the most sites. One that is titled so comes first, as a voltage can look like an id."""

    def rank(at: int) -> tuple[bool, int, int]:
        named = sum(len(lookup.matches(table.rows[index][at])) == 1 for index in filled)
        titled = 2 * titles.id_rank(table.header[at]) or titles.name_rank(table.header[at])
        return named > 0 and titled > 2, named, titled

    others = [at for at in range(len(table.header)) if at not in taken]
    if not others:
        raise InputError(f"{table.name} has no column that names the sites; {table.columns_text}.")
    return max(others, key=rank)


def _site(lookup: Lookup, text: str) -> str:
    if not text:
        raise InputError("It gives a need, but names no site.")
    found = lookup.matches(text)
    return found[0].id if len(found) == 1 else lookup.sites.find(text[:200]).id
