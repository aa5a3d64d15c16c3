"""Links that a table lists by their two sites."""

from collections.abc import Callable, Mapping, Sequence

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import titles
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.text import plain, quoted
from rdcmccc.files.read.links.reading import Reading
from rdcmccc.files.read.links.values import LinkValues
from rdcmccc.files.read.lookup import Lookup
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Position
from rdcmccc.model.links import Corridor
from rdcmccc.model.sites import Site
from rdcmccc.model.wording import list_text

FindPath = Callable[[int, Site, Site], tuple[Position, ...]]

_MOST_EXPLAINED = 5  # unknown names that get suggestions, which are slow to find


def read(reading: Reading, chosen: Mapping[str, int | None], find_path: FindPath | None = None) -> None:
    """`find_path` gives the path from one site to the other for a row's index, where the rows are drawn as well."""
    table, lookup = reading.table, Lookup(reading.known)
    a, b = _end_columns(reading, lookup, chosen)
    others = [title for at, title in enumerate(table.header) if at not in (a, b)]
    titled = titles.link_header_score(others) or any(titles.name_rank(title) == 4 for title in others)
    if lookup.matches(table.header[a]) and lookup.matches(table.header[b]) and not titled:
        raise InputError(f"{table.name} has no header; put the titles from and to in a first row.")
    values = LinkValues.of(reading, {**chosen, "from": a, "to": b}, drawn=find_path is not None)
    unknown: list[tuple[int, list[str]]] = []
    unplaced = reading.unplaced
    for index, row in enumerate(table.rows):
        label = f"{row[a]} to {row[b]}"
        if not (row[a] and row[b]) or (row[a], row[b]) == (table.header[a], table.header[b]):
            reading.leave_out(index, label, "no pair of sites")
            continue
        start, end = (_find(reading, lookup, index, row[at]) for at in (a, b))
        missing = [cell for cell, site in ((row[a], start), (row[b], end)) if site is None]
        if missing and all(plain(cell) in unplaced for cell in missing):
            reading.leave_out(index, label, "an end at a site that has no position")
        elif start is None or end is None:
            unknown.append((index, [cell for cell in missing if plain(cell) not in unplaced]))
            reading.leave_out(index, label, "an end that is not among the sites")
        elif fault := reading.fault(start.id, end.id):
            reading.leave_out(index, label, fault)
        else:
            add(reading, values, index, (start, end), find_path)
    _explain(reading, unknown)
    if find_path or values.length is not None:
        note_unmeasured(reading)
    values.check_unit(reading)


def add(reading: Reading, values: LinkValues, index: int, ends: tuple[Site, Site], find_path: FindPath | None) -> None:
    """Take a row as the link between two sites of the study area."""
    start, end = ends
    path = find_path(index, start, end) if find_path else ()
    km = geometry.path_km(path or [(start.lon, start.lat), (end.lon, end.lat)], reading.sites.planar)
    length_km = values.length_km(index, km)
    cost = values.price(index, km if length_km is None else length_km)
    reading.add(index, values.link(Corridor(start.id, end.id, length_km, cost, path), {index: 1.0}))


def note_unmeasured(reading: Reading) -> None:
    """Mention the links that have neither a length nor a path."""
    links = zip(reading.rows, reading.corridors, strict=True)
    if rows := [
        reading.table.numbers[index]
        for index, link in links
        if link.length_km is None and not link.path and not link.medium
    ]:
        reading.notes.append(f"There is no length in {reading.table.rows_text(rows)}, so the straight line counts.")


def _end_columns(reading: Reading, lookup: Lookup, chosen: Mapping[str, int | None]) -> tuple[int, int]:
    """Of the pairs of columns that their titles propose, the one that names the most known sites."""
    table, a, b = reading.table, chosen.get("from"), chosen.get("to")
    if a is not None and b is not None:
        return a, b
    if not table.rows:
        raise InputError(f"{table.name} lists no links.")

    def known(at: int) -> float:
        cells = table.sample(at)
        return sum(len(lookup.matches(cell)) == 1 for cell in cells) / max(1, len(cells))

    titled = [(x if a is None else a, y if b is None else b) for x, y in titles.link_ends(table.header)]
    if titled:
        return max(titled, key=lambda pair: round(known(pair[0]) + known(pair[1]), 1))
    naming = [at for at in range(len(table.header)) if known(at) >= 0.8 or at in (a, b)]
    if len(naming) != 2 or any(titles.id_rank(table.header[at]) == 4 for at in naming):
        raise ChoiceError(
            f"{table.name} has no lines, and no columns for each link's two sites; "
            f"title them from and to, or choose them: {table.columns_text}.",
            "columns",
        )
    a, b = naming
    reading.notes.append(f"The links' ends were read from {table.header[a]!r} and {table.header[b]!r}.")
    return a, b


def _find(reading: Reading, lookup: Lookup, index: int, cell: str) -> Site | None:
    found = lookup.matches(cell)
    if len(found) > 1 and any(site.id in reading.sites for site in found):
        place, labels = reading.table.place(index), list_text([site.label for site in found])
        raise InputError(f"{place}: {len(found)} sites are called {quoted(cell)}; give the id of one: {labels}.")
    return found[0] if found else None


def _explain(reading: Reading, unknown: Sequence[tuple[int, Sequence[str]]]) -> None:
    """A link between two unknown sites shows that the file covers more than the sites do. Else these are slips."""
    table, wider = reading.table, any(len(cells) == 2 for _, cells in unknown)
    for index, cells in sorted(unknown, key=lambda item: len(item[1]))[:_MOST_EXPLAINED]:
        try:
            reading.known.find(cells[0][:200])
        except InputError as error:
            message = f"{table.place(index)}: {error}"
            if reading.knows_all and not wider:
                rest = [table.numbers[other] for other, _ in unknown[1:]]
                more = f" Unknown sites also stand in {table.rows_text(rest)}." if rest else ""
                raise InputError(message + more) from None
            reading.notes.append(message)
