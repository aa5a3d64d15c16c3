"""Prices of fibre by the values in a column of the lines."""

from collections.abc import Iterable
from dataclasses import replace

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.filters import SEVERAL, keep_rows, parse_where
from rdcmccc.files.parsing.table import Row, Table
from rdcmccc.files.parsing.text import plain, quoted
from rdcmccc.files.read.typed import parse_number
from rdcmccc.model import checks
from rdcmccc.model.rights_of_way import LinePrice, RightsOfWay
from rdcmccc.model.wording import count_text, list_text

_NOTE = "The price "  # starts each note on a price, so that new prices replace it


def parse_line_price(text: str) -> LinePrice:
    """Read a price as it is typed. Raises InputError for any other text.

    >>> parse_line_price("kV=230,500:45000")
    LinePrice(column='kV', values=('230', '500'), price_per_km=45000.0)
    """
    condition, _, price = text.rpartition(":")
    if "=" not in condition or not price.strip():
        raise InputError(
            f"A price by line takes a column, values and a price, as kV=230,500:45000, not {quoted(text)}."
        )
    ((column, values),) = parse_where([condition], "A price by line").items()
    return LinePrice(column, values, parse_number(price, f"The price for {condition}"))


def price_lines(along: RightsOfWay, prices: Iterable[LinePrice]) -> RightsOfWay:
    """Give rights of way these prices, in place of any that were given before. A file's column of prices stays.

    Args:
        along: What `read_lines` returned, or a saved design holds.
        prices: Their values match as those of a filter do. Where several fit a line, the last one counts.

    Returns:
        The rights of way, with a note on the lines that each price is for.

    Raises:
        InputError: A price fits no line.
    """
    exact, notes = [], [note for note in along.notes if not note.startswith(_NOTE)]
    columns = [line.columns for line in along.lines]
    titles = list(dict.fromkeys(title for cells in columns for title in cells))
    for price in checks.all_of(LinePrice, prices, "prices"):
        own = [title for title in titles if plain(title) == plain(price.column)]
        if not own:
            known = f"their columns are: {list_text(titles, 40)}" if titles else "read them from a file that has it"
            raise InputError(f"The lines have no column {price.column!r} to give a price by; {known}.")
        rows: list[Row] = [(next((cells[title] for title in own if title in cells), ""),) for cells in columns]
        table = Table(f"The price {price.text} fits no line", "", (own[0],), rows, range(len(rows)))
        try:
            kept = keep_rows(table, {own[0]: price.values})
        except ChoiceError as error:
            raise InputError(str(error)) from None
        values = sorted(set(kept.column(0)))
        exact += [LinePrice(title, values, price.price_per_km) for title in own]
        # A saved price lists each cell that it matched, such as "66;154" beside the "66" that was typed.
        typed = [value for value in price.values if ({*SEVERAL.split(value)} - {value}).isdisjoint(price.values)]
        text = replace(price, values=typed).text
        notes.append(" ".join([f"{_NOTE}{text} is for {count_text(len(kept.rows), 'line')}.", *kept.notes[:-1]]))
    return replace(along, prices=tuple(exact), notes=tuple(notes))
