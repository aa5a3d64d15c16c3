"""Where in a table its coordinates stand, and the numbers that they are. What they mean is left to `placing`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rdcmccc.files.parsing import numerals, titles
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.numerals import Mark
from rdcmccc.files.parsing.positions import angles, shapes, utm_zones
from rdcmccc.files.parsing.positions.angles import Angle
from rdcmccc.files.parsing.table import Table
from rdcmccc.model.geometry import Floats

_SAMPLE_ROWS = 200
_MOST_TRIED = 6  # columns for one axis


@dataclass
class Coordinates:
    """An (x, y) row for each row of a table, NaN where it has none, and the columns they came from by role."""

    columns: dict[str, int]
    xy: Floats
    crs: str | None = None
    called_degrees: bool = False
    zones: np.ndarray | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def given(self) -> Floats:
        """The rows that hold a real position."""
        return self.xy[np.isfinite(self.xy).all(axis=1) & ~placeholders(self.xy)]

    @property
    def in_degrees(self) -> bool:
        """Whether most positions could be degrees, in either order."""
        size = np.sort(np.abs(self.given), axis=1)
        fits = (size[:, 0] <= 90) & (size[:, 1] <= (360 if self.called_degrees else 180))
        return bool(len(fits)) and fits.mean() >= 0.5


def placeholders(xy: Floats) -> np.ndarray:
    """Which rows hold what databases write for "unknown"."""
    size, whole = np.abs(xy), np.trunc(np.abs(xy))
    nines = np.isin(whole, [10**digits - 1 for digits in range(3, 11)]) & ((size == whole) | (size > whole + 0.89))
    nines |= size > 1e30
    return nines.any(axis=1) | ((xy[:, 0] == xy[:, 1]) & np.isin(xy[:, 0], (0, -1, 99, -99)))


def find(table: Table, chosen: Mapping[str, int | None], projected: bool) -> dict[str, int]:
    """The columns that hold the positions, by role; none where the table's shapes do.

    Titles propose and values decide. Degrees win over projected values, and two columns over one.
    """
    given = {role: at for role in ("lat", "lon", "position") if (at := chosen.get(role)) is not None}
    if "position" in given and len(given) > 1:
        raise ChoiceError("Choose either one position column, or latitude and longitude columns.", "columns")
    if len(given) == 2 and given["lat"] == given["lon"]:
        raise ChoiceError("Latitude and longitude must be two columns; choose one position column instead.", "columns")
    if "position" in given or len(given) == 2:
        return given
    if table.shapes is None and (drawn := shapes.shape_column(table)) is not None:
        shapes.written_shapes(table, drawn)  # too many corners are refused before a sample of them is parsed
    sample = _sample(table)
    tried = []
    for columns in _proposals(table, given):
        if not any(role in chosen and chosen[role] is None for role in columns):
            found = read(sample, columns, projected)
            if (found.in_degrees or found.crs) and len(found.given) > len(sample.rows) / 2:
                return columns
            if len(found.given):
                tried.append((found.in_degrees or bool(found.crs), len(found.given), columns))
            elif len(columns) == 2:
                tried.append((False, 0, columns))  # so that the rows' faults are told, not that columns are missing
    if not tried and table.shapes is not None:
        return {}
    if not tried:
        raise ChoiceError(
            f"{table.name} has no columns with coordinates (latitude and longitude, x and y, or WKT); "
            f"add them, or choose them if they have other titles: {table.columns_text}.",
            "columns",
        )
    most = max(count for _, count, _ in tried)
    return max(tried, key=lambda trial: (trial[1] >= most / 2, trial[0]))[2]


def _sample(table: Table) -> Table:
    step = len(table.rows) // _SAMPLE_ROWS + 1
    return replace(table, rows=table.rows[::step], shapes=table.shapes and table.shapes[::step])


def _proposals(table: Table, given: Mapping[str, int]) -> Iterator[dict[str, int]]:
    header = table.header
    whole = [at for at, title in enumerate(header) if titles.angle_part(title) != "hemisphere"]

    def pairs(y_axes: Sequence[str], x_axes: Sequence[str]) -> list[dict[str, int]]:
        ys, xs = (
            [given[role]] if role in given else [at for at in whole if titles.axis(header[at]) in axes][:_MOST_TRIED]
            for role, axes in (("lat", y_axes), ("lon", x_axes))
        )
        both = [{"lat": y, "lon": x} for y in ys for x in xs if x != y]
        return sorted(both, key=lambda pair: _misfit([header[at] for at in pair.values()]))

    if table.shapes is not None and not given:
        yield {}
    yield from pairs(["lat"], ["lon"])
    if not given:
        written = shapes.shape_column(table)
        combined = [at for at, title in enumerate(header) if titles.holds_position(title)][:_MOST_TRIED]
        yield from ({"position": at} for at in dict.fromkeys([*combined, written]) if at is not None)
    yield from pairs(["y"], ["x"])


def _misfit(pair: Sequence[str]) -> tuple[int, int]:
    return len(set(map(titles.beside_axis, pair))), sum(map(titles.strangeness, pair))


def rivals(table: Table, columns: Mapping[str, int]) -> list[str]:
    """The titles of other columns of latitudes than the one that was read, if they say something else."""
    if "lat" not in columns or titles.axis(table.header[columns["lat"]]) != "lat":
        return []
    rows = table.rows[:_SAMPLE_ROWS]

    def latitudes(at: int) -> Floats:
        return np.array([angles.read_angle(row[at]).value for row in rows])

    whole = [at for at, title in enumerate(table.header) if titles.angle_part(title) in ("", "degrees")]
    others = [at for at in whole if titles.axis(table.header[at]) == "lat" and at != columns["lat"]]
    return [table.header[at] for at in others if (np.abs(latitudes(at) - latitudes(columns["lat"])) > 0.001).any()]


def read(table: Table, columns: Mapping[str, int], projected: bool) -> Coordinates:
    """Read the coordinates in these columns. `projected` says that the user gave a projected CRS."""
    if not columns:
        points = [shapes.site_point(shape) for shape in table.shapes or ()]
        return Coordinates({}, np.array(points, dtype=float).reshape(-1, 2), table.crs)
    if "position" in columns:
        return _read_combined(table, columns["position"])
    x, y = columns["lon"], columns["lat"]
    called_degrees = {titles.axis(table.header[x]), titles.axis(table.header[y])} == {"lat", "lon"}
    found = Coordinates(dict(columns), np.empty((len(table.rows), 2)), called_degrees=called_degrees)
    sample = table.sample(x) + table.sample(y)
    mark = numerals.shown_mark(sample) or _likely_mark(sample, projected and not called_degrees)
    for place, at in enumerate((x, y)):
        cells = _whole_angles(table, at)
        found.xy[:, place] = _read_axis(table, at, cells, mark, place, found.notes)
    if not found.in_degrees:
        found.zones = utm_zones.zones_of(table, (x, y))
        return found
    for index, place in np.argwhere(np.abs(found.xy) >= 1000).tolist():  # 33.512 among decimal commas
        small = [
            number for number in numerals.readings(table.rows[index][(x, y)[place]]).values() if abs(number) <= 180
        ]
        found.xy[index, place] = small[0] if small else found.xy[index, place]
    return found


def _likely_mark(cells: Sequence[str], projected: bool) -> Mark:
    """Where every cell is like 617,070: a decimal mark if that gives degrees, and else a thousands separator."""
    used: Mark = "," if any("," in cell for cell in cells) else "."
    if projected or any(abs(numerals.to_number(cell, used)) > 360 for cell in cells if used in cell):
        return "." if used == "," else ","
    return used


def _whole_angles(table: Table, at: int) -> list[str]:
    """A column's cells, joined with any minutes, seconds and hemisphere that stand in the columns after it."""
    taken, own = {"degrees": at}, titles.axis(table.header[at])
    for after in range(at + 1, min(at + 4, len(table.header))):
        title, cells = table.header[after], table.sample(after, 20)
        lettered = bool(cells) and set(cells) <= set("NSEWO") and len(titles.words(title)) <= 3
        part = titles.angle_part(title) or ("hemisphere" if lettered and titles.axis(title) == own else "")
        if lettered and set(titles.words(title)) in ({"n", "s"}, {"e", "w"}):
            part = "hemisphere"
        if own not in ("lat", "lon") or titles.axis(title) not in ("", own) or not part or part in taken:
            break
        if lettered if part == "hemisphere" else all(cell.lstrip("-").isdigit() for cell in table.sample(at, 20)):
            taken[part] = after
    if len(taken) == 1:
        return table.column(at)
    blanks = {column: "" if part in ("degrees", "hemisphere") else "0" for part, column in taken.items()}
    return [" ".join(row[column] or blanks[column] for column in blanks) if row[at] else "" for row in table.rows]


def _read_axis(table: Table, at: int, cells: list[str], mark: Mark, place: int, notes: list[str]) -> Floats:
    values = np.full(len(cells), np.nan)
    lettered: dict[int, Angle] = {}
    for index, cell in enumerate(cells):
        try:
            if "_" in cell or (mark == "," and "." in cell):
                raise ValueError
            values[index] = float(cell.replace(",", ".") if mark == "," else cell)
        except ValueError:
            angle = angles.read_angle(cell, mark) if cell else angles.NO_ANGLE
            values[index] = angle.value
            if angle.hemisphere:
                lettered[index] = angle
    title, letters = table.header[at], {angle.hemisphere for angle in lettered.values()}
    wrong = [index for index, angle in lettered.items() if (angle.hemisphere in "NS") == (place == 0)]
    if len(wrong) > len(cells) / 2:
        raise ChoiceError(
            f"{table.name}: latitude and longitude look swapped, since the {('longitude', 'latitude')[place]} column "
            f"{title!r} holds {cells[wrong[0]]!r}; choose the two columns the other way round.",
            "columns",
        )
    values[wrong] = np.nan
    if "O" in letters and place == 0 and _meaning_of_o(table, letters, notes) == "W":
        west = [index for index, angle in lettered.items() if angle.hemisphere == "O"]
        values[west] = -np.abs(values[west])
    unsigned = not letters and not (values < 0).any() and (values <= 180).any()
    if unsigned and titles.negative_hemisphere(title) == "WS"[place]:
        notes.append(f"The values of {title!r} were taken as negative, as its title says.")
        return -values
    return values


def _meaning_of_o(table: Table, letters: set[str], notes: list[str]) -> str:
    meaning = "E" if "W" in letters else "W" if "E" in letters else titles.meaning_of_o(table.header)
    if not meaning:
        raise ChoiceError(
            f"{table.name} has longitudes with O, which is west in French, Spanish and Portuguese but east in German; "
            "write W or E in its place.",
            "columns",
        )
    notes.append(f"O in a longitude was read as {'east' if meaning == 'E' else 'west'}.")
    return meaning


def _read_combined(table: Table, at: int) -> Coordinates:
    cells, title = shapes.written_shapes(table, at), table.header[at]
    found = Coordinates({"position": at}, np.full((len(cells), 2), np.nan))
    pairs = {}
    for index, cell in enumerate(cells):
        if shapes.is_written_shape(cell):
            found.xy[index] = shapes.site_point(shapes.read_shape(cell))
            found.crs = found.crs or shapes.written_crs(cell)
        elif cell and (pair := angles.read_pair(cell)):
            pairs[index] = pair
    if not pairs:
        return found
    letters = {angle.hemisphere for pair in pairs.values() for angle in pair}
    west = "O" in letters and _meaning_of_o(table, letters, found.notes) == "W"
    large = sum(min(abs(a.value), abs(b.value)) > 360 for a, b in pairs.values()) > len(pairs) / 2
    first = titles.first_axis(title) or ("x" if large else "y")
    if letters == {""} and not titles.first_axis(title):
        order = "x, then y" if large else "latitude, then longitude"
        found.notes.append(f"{title!r} was read as {order}; if the map looks wrong, swap the coordinates.")
    for index, (a, b) in pairs.items():
        x, y = (a, b) if (a.hemisphere in "EWO" if a.hemisphere else first == "x") else (b, a)
        wrong = x.hemisphere in ("N", "S") or y.hemisphere in ("E", "W", "O")
        found.xy[index] = math.nan if wrong else -abs(x.value) if west and x.hemisphere == "O" else x.value, y.value
    return found
