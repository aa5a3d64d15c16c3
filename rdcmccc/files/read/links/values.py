"""The lengths, costs, delays and media in a file of links."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import numerals, titles
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.numerals import Mark
from rdcmccc.files.parsing.table import Table
from rdcmccc.files.parsing.text import plain, quoted
from rdcmccc.files.read.links import units
from rdcmccc.files.read.links.reading import Reading
from rdcmccc.model import checks
from rdcmccc.model.links import Corridor

_UNKNOWN = re.compile(r"|-+|–|—|\?|#?n/?a|n/?d|nan|null|none|tbd|unknown|not available|-9{3,}(\.0*)?")
_MEDIUM = re.compile(r"(?:(?:link|transmission)[ _]?)?(?:medium|media)(?:[ _]?type)?")
_DELAY = re.compile(r"delay|latency")
_MS = re.compile(r"(?:[^a-z]|delay|latency)(?:ms|msec|milliseconds?)\b")
_CURRENCY = re.compile(r"(?:[A-Z]{0,3}[$€£¥₹₦]|[A-Z]{3}|kr\.?|Fr\.?|(?i:euros?|dollars?|reais))?")


@dataclass(frozen=True)
class LinkValues:
    """The length and the cost in each row that is asked for, None where it gives none."""

    table: Table
    length: int | None
    cost: int | None
    marks: Mapping[int, Mark | None]
    km_per_unit: float  # of a length whose cell names no unit
    medium: int | None = None
    delay: int | None = None
    drawn: bool = False
    _bare: dict[int, tuple[float, float]] = field(default_factory=dict)  # each such length in km, and the map's

    @classmethod
    def of(cls, reading: Reading, chosen: Mapping[str, int | None], drawn: bool) -> LinkValues:
        """Find the columns. Beside `drawn` lines, lengths count only in a known unit: a GIS writes map units."""
        table, notes, unit = reading.table, reading.notes, reading.length_unit
        free = {at: title for at, title in enumerate(table.header) if at not in chosen.values()}
        titled = [at for at, title in free.items() if titles.length_rank(title)]
        lengths = [at for at in titled if unit or not drawn or titles.length_rank(free[at]) == 2]
        wanted = numerals.KM_PER_UNIT[unit or "km"]
        lengths.sort(
            key=lambda at: (titles.km_per_unit(free[at]) != wanted, titles.length_rank(free[at]) * (1 if unit else -1))
        )
        costs = sorted((at for at in free if titles.is_cost(free[at])), key=lambda at: titles.is_rate(free[at]))
        length = chosen.get("length", lengths[0] if lengths else None)
        cost = chosen.get("cost", costs[0] if costs else None)
        if length is None and unit:
            raise ChoiceError(f"{table.name} has no lengths to give a unit to; {table.columns_text}.", "length_unit")
        if length is None and titled and "length" not in chosen:
            notes.append(
                f"{free[titled[0]]!r} names no unit, so the lines' own lengths count; choose a unit to use it."
            )
        named = None if length is None else titles.km_per_unit(table.header[length])
        read_as = f", as {units.UNIT_NAMES[unit or 'km']} where no unit is given" if unit or not named else ""
        if unit and named:
            read_as = f", as {units.UNIT_NAMES[unit]}{' in spite of that title' * (named != wanted)}"
        for what, at, rivals in (("Lengths", length, lengths), ("Costs", cost, costs)):
            how = read_as if what == "Lengths" else ""
            if at is not None and (how or len(rivals) > 1 or table.header[at] not in ("length_km", "cost")):
                notes.append(f"{what} were read from {table.header[at]!r}{how}.")
        medium = chosen.get("medium", next((at for at in free if _MEDIUM.fullmatch(plain(free[at]))), None))
        delay = chosen.get("delay", next((at for at in free if _DELAY.search(plain(free[at]))), None))
        if delay is not None and not _MS.search(plain(table.header[delay])) and "delay" not in chosen:
            cells = table.sample(delay)
            if not all(_MS.search(plain(cell)) or _UNKNOWN.fullmatch(plain(cell)) for cell in cells):
                notes.append(f"{free[delay]!r} is not used, since it is not in ms; if it is, call it delay_ms.")
                delay = None
        own = {at: shown_mark_in(table, at) for at in (length, cost, delay) if at is not None}
        elsewhere = next((mark for mark in own.values() if mark), None)
        marks = {at: mark or elsewhere for at, mark in own.items()}
        return cls(table, length, cost, marks, wanted if unit else named or wanted, medium, delay, drawn)

    def check_unit(self, reading: Reading) -> None:
        """Once all rows are read, add a note if their lengths do not fit the map."""
        if self.length is not None:
            title = self.table.header[self.length]
            reading.likely_unit, note = units.check([*self._bare.values()], self.km_per_unit, title)
            note = note or (units.too_long([*self._bare.values()], title) if self.drawn else "")
            reading.notes += [note] if note else []

    def link(self, link: Corridor, shares: Mapping[int, float]) -> Corridor:
        """The link with the medium and the delay of its rows, given the share of each row that it is."""
        if self.medium is None and self.delay is None:
            return link
        cell = "" if self.medium is None else self.table.rows[min(shares)][self.medium]
        delays = [share * ms for index, share in shares.items() if (ms := self._delay_ms(index)) is not None]
        medium, delay_ms = "" if _UNKNOWN.fullmatch(plain(cell)) else cell, sum(delays) if delays else None
        return replace(link, medium=medium, delay_ms=delay_ms if len(delays) == len(shares) else None)

    def _delay_ms(self, index: int) -> float | None:
        if self.delay is None or (found := self._readings(index, self.delay)) is None:
            return None
        readings, before, after = found
        if before or plain(after) not in ("", "ms"):
            raise self._fault(index, self.delay, "is no delay in milliseconds, such as 2 or 1.5 ms")
        return min(readings)  # 1.250 is no delay of over a second

    def length_km(self, index: int, about_km: float) -> float | None:
        """`about_km` is the length on the map, which settles whether 1,234 is near one or near a thousand."""
        if self.length is None or (found := self._readings(index, self.length)) is None:
            return None
        readings, before, after = found
        if before or (after and plain(after) not in numerals.KM_PER_UNIT):
            raise self._fault(index, self.length, "is no length, such as 12.5, 12,5 km or 7 mi")
        unit = numerals.KM_PER_UNIT[plain(after)] if after else self.km_per_unit
        if len(readings) > 1 and self.table.separator == "," and "." in self.table.rows[index][self.length]:
            readings = [min(readings)]
        near = [number for number in readings if 1 / 20 < number * unit / max(about_km, 1e-9) < 20]
        km = self._one(index, self.length, near or readings) * unit
        if not after:
            self._bare[index] = km, about_km
        return km

    def price(self, index: int, length_km: float) -> float | None:
        if self.cost is None or (found := self._readings(index, self.cost)) is None:
            return None
        readings, before, after = found
        title, cell = self.table.header[self.cost], self.table.rows[index][self.cost]
        if not (_CURRENCY.fullmatch(before) and _CURRENCY.fullmatch(after)):
            raise self._fault(index, self.cost, "is no cost, such as 250000 or $250,000.00")
        if len(readings) > 1 and (before or after):
            readings = [max(readings)]  # money has no three decimals
        elif len(readings) > 1 and self.table.separator in (",", ""):
            readings = [numerals.to_number(cell, ".")]
        price = self._one(index, self.cost, readings)
        return price * length_km / (titles.km_per_unit(title) or 1) if titles.is_rate(title) else price

    def along(self, parts: Sequence[tuple[int, float, float]]) -> tuple[float | None, float | None]:
        """The length and the cost of a course over parts of drawn lines: (row's index, part's km, whole line's km)."""
        lengths, costs = [], []
        for index, part_km, whole_km in parts:
            share, length_km = part_km / whole_km if whole_km else 1.0, self.length_km(index, whole_km)
            cost = self.price(index, whole_km if length_km is None else length_km)
            lengths += [] if length_km is None else [share * length_km]
            costs += [] if cost is None else [share * cost]
        return sum(lengths) if len(lengths) == len(parts) else None, sum(costs) if len(costs) == len(parts) else None

    def _readings(self, index: int, at: int) -> tuple[list[float], str, str] | None:
        """What a cell's number could be, and the words before and after it."""
        cell = self.table.rows[index][at]
        if _UNKNOWN.fullmatch(plain(cell)):
            return None
        before, number, after = numerals.split_quantity(cell)
        found = numerals.readings(number)
        if not found:
            raise self._fault(index, at, "is no number")
        if not all(0 <= value <= checks.LARGEST for value in found.values()):
            raise self._fault(index, at, "is negative or too large")
        mark = self.marks[at]
        if not self.table.separator and "," not in number and (mark is None or not number.endswith("0")):
            mark = "."  # as a true number would be written
        return [found[mark]] if mark in found else sorted(set(found.values())), before, after

    def _one(self, index: int, at: int, readings: Sequence[float]) -> float:
        if len(readings) > 1:
            small, large = sorted(readings)
            remedy = f"write {large:.0f}, or add a fourth decimal"
            raise self._fault(index, at, f"could be {small:g} or {large:.0f}; {remedy}")
        return readings[0]

    def _fault(self, index: int, at: int, fault: str) -> InputError:
        cell, title = quoted(self.table.rows[index][at]), self.table.header[at]
        return InputError(f"{self.table.place(index)}: {cell} in {title!r} {fault}.")


def shown_mark_in(table: Table, at: int) -> Mark | None:
    """In a workbook or a layer, true numbers come with a point whatever the locale, so only the other cells tell."""
    numbers = (numerals.split_quantity(cell)[1] for cell in table.sample(at, 5000))
    return numerals.shown_mark(n for n in numbers if table.separator or "," in n or n.count(".") > 1)
