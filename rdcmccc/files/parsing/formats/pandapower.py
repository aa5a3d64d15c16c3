"""The workbook that pandapower saves. Its lines name their buses by an index, in a column that has no title."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

from rdcmccc.files.parsing.table import Row

Sheets = Mapping[str, Callable[[], Iterator[Row]]]


def is_network(sheets: Sheets) -> bool:
    return "bus" in sheets and next(sheets["bus"](), ())[:1] == ("",) and "vn_kv" in next(sheets["bus"]())


def with_ids_and_positions(sheets: Sheets, first: str) -> Sheets:
    """The sheets, the `first` one first, with the index titled. Older versions keep positions apart."""

    def rows(title: str) -> Iterator[Row]:
        header, *body = [*sheets[title]()] or [()]
        beside = {row[0]: row[1:3] for row in sheets["bus_geodata"]() if row} if title == "bus" and has_old else {}
        for row in (header, *body):
            padded = (*row, *[""] * (len(header) - len(row)), *(beside.get(row[0], ()) if row else ()))
            yield ("id", *padded[1:]) if row is header else padded

    has_old = "bus_geodata" in sheets
    own = {title: partial(rows, title) for title in (first, "bus", "line") if title in sheets}
    return own | {title: sheet for title, sheet in sheets.items() if title not in own}
