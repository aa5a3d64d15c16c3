"""Read a file of sites, and tell how it was read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.files.parsing import titles, vocabulary
from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.collector import no_collection
from rdcmccc.files.parsing.formats import read_table
from rdcmccc.files.parsing.positions import coordinates, outlines, placing, plausibility, shapes
from rdcmccc.files.parsing.positions.crs import WGS84, System
from rdcmccc.files.parsing.positions.outlines import Outline
from rdcmccc.files.parsing.source import Source
from rdcmccc.files.parsing.table import LayerError, LeftOut, Request, Row, Table
from rdcmccc.files.parsing.text import plain, quoted, visible
from rdcmccc.files.read import site_columns, site_ids
from rdcmccc.model import geometry
from rdcmccc.model.geometry import Floats, Position
from rdcmccc.model.sites import CELL_JOINER, Site, Sites
from rdcmccc.model.wording import count_text, list_text

ROLES = ("id", "name", "lat", "lon", "position", "pmu")

_PREVIEW_ROWS = 20


@dataclass(frozen=True, kw_only=True)
class SiteFile:
    """What was read from a file of sites, and by which choices.

    Attributes:
        sites: The sites, or None where a choice must be corrected. The rest then holds what was found until then.
        error: What is wrong in that case, and which choice mends it.
        format: The file's format, in words.
        header: The titles of its columns.
        preview: Its first rows.
        columns: The title for each role. With no "lat", "lon" or "position" among them, shapes gave the positions.
        crs: The system that the positions were read in.
        encoding: The text's encoding.
        layer: The sheet, layer or member of an archive that was read.
        layers: All that there are.
        left_out: The rows that gave no site, each with its reason.
        outliers: The ids of the sites that lie far from the others.
    """

    sites: Sites | None = None
    error: ChoiceError | None = field(default=None, compare=False)
    format: str = ""
    header: Row = ()
    preview: tuple[Row, ...] = field(default=(), repr=False)
    columns: Mapping[str, str] = field(default_factory=dict)
    crs: str = ""
    encoding: str = ""
    layer: str = ""
    layers: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = field(default=(), repr=False)
    outliers: tuple[str, ...] = ()


def read_sites(
    source: Source,
    *,
    crs: str | int | None = None,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    swap: bool = False,
) -> Sites:
    """Read sites from CSV or other text, a workbook, GeoJSON, KML, KMZ, a GeoPackage or a shapefile.

    Each option overrides what is otherwise found in the file.

    Args:
        source: A path or an open binary file.
        crs: The system of projected coordinates, such as "EPSG:26912".
        columns: A title for any of "id", "name", "lat" (or y), "lon" (or x), "position" (both in one column, or WKT)
            and "pmu". An empty title means that there is none.
        encoding: The text's encoding, such as "cp1250".
        layer: A sheet, a layer, or a file in a zip archive.
        swap: Whether to exchange the two coordinates.

    Returns:
        The sites. Their `notes` list the rows that were left out and all that was assumed.

    Raises:
        InputError: The file cannot be read or could be misread. The message names the cause and the remedy.

    >>> import io
    >>> read_sites(io.BytesIO(b"Code;Nom;Latitude;Longitude\\n007;Albi;43,93;2,15"))["007"].lat
    43.93
    """
    found = inspect_sites(source, crs=crs, columns=columns, encoding=encoding, layer=layer, swap=swap)
    if found.error is not None:
        raise found.error
    assert found.sites is not None
    return found.sites


def inspect_sites(
    source: Source,
    *,
    crs: str | int | None = None,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    layer: str | None = None,
    swap: bool = False,
) -> SiteFile:
    """Read as `read_sites` does, and tell by which choices.

    Args:
        source: A path or an open binary file.
        crs: The system of projected coordinates.
        columns: A title for any of the roles that `read_sites` lists.
        encoding: The text's encoding.
        layer: A sheet, a layer, or a file in a zip archive.
        swap: Whether to exchange the two coordinates.

    Returns:
        The sites and the choices, or else the error that another choice can mend.

    Raises:
        InputError: The file cannot be read, and no choice can help.
    """
    named = tuple(title for title in (columns or {}).values() if title)
    reader = _Reader()
    try:
        with no_collection():
            table = read_table(source, Request(("Point", "Polygon"), titles.site_header_score, named, encoding, layer))
            reader.read(table, columns, crs, swap)
    except LayerError as error:
        return SiteFile(error=error, layers=error.layers)
    except ChoiceError as error:
        return replace(reader.found, error=error.with_traceback(None))
    return reader.found


class _Reader:
    """The steps from a table to sites. `found` is kept up to date, for the step that fails."""

    def __init__(self) -> None:
        self.found = SiteFile()
        self._columns: dict[str, int | None] = {}
        self._unplaced: list[str] = []

    def read(self, table: Table, columns: Mapping[str, str | None] | None, crs: str | int | None, swap: bool) -> None:
        self.found = SiteFile(
            format=table.format,
            header=table.header,
            preview=tuple(table.rows[:_PREVIEW_ROWS]),
            encoding=table.encoding,
            layer=table.layer,
            layers=table.layers,
        )
        chosen = table.find_columns(columns, ROLES)
        self._use(table, chosen)
        if not table.rows:
            message = f"{table.name} lists no sites" + "".join(f". {note.rstrip('.')}" for note in table.notes) + "."
            raise ChoiceError(message, "layer") if len(table.layers) > 1 else InputError(message)
        if table.design is not None:
            self._read_design(table, corrected=bool(columns or crs or swap))
            return
        self._guess_labels(table, chosen)
        system = System(crs) if crs else None
        projected = system is not None and system.projected
        self._use(table, coordinates.find(table, chosen, projected))
        at = {role: at for role in ("lat", "lon", "position") if (at := self._columns.get(role)) is not None}
        self._guess_labels(table, {**chosen, **at})
        written = coordinates.read(table, at, projected)
        placed = placing.place(table.name, written, system, swap)
        self.found = replace(self.found, crs=placed.crs)
        notes = [*table.notes, *written.notes, *placed.notes]
        if "lat" not in chosen and (rivals := coordinates.rivals(table, at)):
            read, others = table.header[at["lat"]], list_text([repr(title) for title in rivals])
            notes.append(f"Latitudes were read from {read!r}, which differs from {others}; choose another if need be.")
        table, positions = self._placed_rows(table, written, placed.positions, notes)
        if "id" not in chosen:
            name = self._columns["name"]
            self._use(table, {"id": site_columns.guess_id(table, positions, [*at.values()], name, notes)})
        if "name" not in chosen and self._columns["name"] is None:
            self._name_by_values(table, positions, notes)
        ids = self._ids(table, positions, notes, chosen="id" in chosen)
        sites = self._sites(table, ids, positions, outlines.of_rows(table, positions, system, swap), notes)
        places = np.array([(site.lon, site.lat) for site in sites])
        far = plausibility.outliers(places)
        notes += _shared_places(sites, places) + _far_sites(sites, far)
        notes += [] if swap else plausibility.swap_notes(places)
        self.found = replace(
            self.found,
            sites=Sites(sites, table.header, notes=notes, unplaced=self._unplaced),
            outliers=tuple(sites[i].id for i in far),
        )

    def _read_design(self, table: Table, corrected: bool) -> None:
        from rdcmccc.files.design_file import design_from

        if corrected:
            raise ChoiceError(f"{table.name} is a design file, which settles its own columns and CRS.", "columns")
        sites = design_from(table.design, table.name).problem.sites
        preview = tuple(site.values for site in islice(sites, _PREVIEW_ROWS))
        self.found = SiteFile(sites=sites, format="design file", header=sites.columns, preview=preview, crs=WGS84)

    def _use(self, table: Table, columns: Mapping[str, int | None]) -> None:
        self._columns.update(columns)
        used = {role: table.header[at] for role in ROLES if (at := self._columns.get(role)) is not None}
        self.found = replace(self.found, columns=used)

    def _guess_labels(self, table: Table, chosen: Mapping[str, int | None]) -> None:
        taken = [at for role, at in chosen.items() if role != "id"]
        guesses = {"name": site_columns.guess_name(table, taken), "pmu": site_columns.guess_pmu(table, taken)}
        ranks = [titles.id_rank(title) for title in table.header]
        guesses["id"] = ranks.index(max(ranks)) if any(ranks) else None  # until positions allow a better guess
        self._use(table, guesses | dict(chosen))

    def _name_by_values(self, table: Table, positions: list[Position], notes: list[str]) -> None:
        at = site_columns.name_by_values(table, positions, [*self._columns.values()], self._columns["id"] is None)
        if at is not None:
            self._use(table, {"name": at})
            notes.append(f"Names were read from {table.header[at]!r}, going by its values; choose another if need be.")

    def _cells(self, table: Table, role: str) -> list[str]:
        at = self._columns.get(role)
        return [""] * len(table.rows) if at is None else [visible(row[at]) for row in table.rows]

    def _placed_rows(
        self, table: Table, written: coordinates.Coordinates, positions: Floats, notes: list[str]
    ) -> tuple[Table, list[Position]]:
        """The rows that have a position, and those positions. The others are listed."""
        stand_ins = coordinates.placeholders(written.xy)
        usable = np.isfinite(positions).all(axis=1) & ~stand_ins
        totals = _totals(table, written.xy)
        usable[totals] = False
        names, ids = self._cells(table, "name"), self._cells(table, "id")
        left_out = list(table.left_out)
        for index in np.flatnonzero(~usable).tolist():
            _refuse_second_table(table, index, written)
            reason = "totals" if index in totals else _fault(table, index, written, stand_ins[index])
            left_out.append(LeftOut(table.numbers[index], names[index] or ids[index], reason))
            self._unplaced += filter(None, (ids[index], names[index]))
        left_out.sort(key=lambda item: item.row)
        self.found = replace(self.found, left_out=tuple(left_out))
        listed = table.left_out_notes(left_out)
        if not usable.any():
            raise ChoiceError(
                f"{table.name} has no {table.row_word} with usable coordinates. {' '.join(listed)}", "columns"
            )
        notes += listed
        kept = np.flatnonzero(usable).tolist()
        rows, numbers = [table.rows[i] for i in kept], [table.numbers[i] for i in kept]
        table = replace(table, rows=rows, numbers=numbers, shapes=table.shapes and [table.shapes[i] for i in kept])
        return table, list(zip(*positions[usable].T.tolist(), strict=True))

    def _ids(self, table: Table, positions: list[Position], notes: list[str], chosen: bool) -> list[str]:
        """Each row's id. In a column that the user has `chosen`, one id at two places is an error."""
        ids, names = self._cells(table, "id"), self._cells(table, "name")
        if "" in ids:
            blank = [number for number, cell in zip(table.numbers, ids, strict=True) if not cell]
            lack = "No column gives ids" if len(blank) == len(ids) else f"There is no id in {table.rows_text(blank)}"
            notes.append(f"{lack}, so ids were made from {'names and ' if any(names) else ''}positions.")
        if shared := site_ids.scattered(ids, positions):
            if chosen:
                raise _two_positions(table, *next(iter(shared.items())), positions)
            rows = table.rows_text([number for number, cell in zip(table.numbers, ids, strict=True) if cell in shared])
            notes.append(
                f"In {self.found.columns['id']!r}, {list_text([quoted(cell) for cell in shared])} "
                f"{'stands' if len(shared) == 1 else 'each stand'} at several positions, so those sites were told "
                f"apart by ids of their own: {rows}. Choose another id column if need be."
            )
            ids = site_ids.tell_apart(ids, set(shared), names, positions)
        return site_ids.fill(ids, names, positions) if "" in ids else ids

    def _sites(
        self, table: Table, ids: list[str], positions: list[Position], drawn: dict[int, Outline], notes: list[str]
    ) -> list[Site]:
        """One site for each id, at the position of its first row."""
        names, marks = self._cells(table, "name"), site_columns.pmu_marks(table, self._columns.get("pmu"), notes)
        first: dict[str, int] = {}
        repeats: dict[int, list[int]] = defaultdict(list)
        for index, site_id in enumerate(ids):
            if (earlier := first.setdefault(site_id, index)) != index:
                repeats[earlier].append(index)
        rows = list(table.rows)
        for index, others in repeats.items():
            group = [index, *others]
            cells = zip(*(table.rows[i] for i in group), strict=True)
            rows[index] = tuple(CELL_JOINER.join(dict.fromkeys(filter(None, column))) for column in cells)
            names[index], marks[index] = next((names[i] for i in group if names[i]), ""), any(marks[i] for i in group)
            drawn[index] = tuple(dict.fromkeys(ring for i in group for ring in drawn.get(i, ())))
        if repeats:
            merged = table.rows_text(sorted(table.numbers[i] for others in repeats.values() for i in others))
            notes.append(f"Rows that repeat an id within 100 m are one site; merged into earlier ones: {merged}.")
        return [
            Site(ids[i], positions[i][1], positions[i][0], names[i], marks[i], rows[i], drawn.get(i, ()))
            for i in first.values()
        ]


def _refuse_second_table(table: Table, index: int, written: coordinates.Coordinates) -> None:
    """Under a header with its columns in another order, the rows would be misread."""
    row, read = table.rows[index], written.columns.values()
    if table.shapes is not None or any(not row[at] or any(map(str.isdigit, row[at][:2])) for at in read):
        return
    moved = any(titles.axis(row[at]) != titles.axis(table.header[at]) for at in read)
    if moved and {"lat", "lon"} <= set(map(titles.axis, row)):
        raise InputError(f"{table.place(index)} starts a second table with other columns; keep one table in a file.")


def _fault(table: Table, index: int, written: coordinates.Coordinates, placeholder: bool) -> str:
    cells = [table.rows[index][at] for at in written.columns.values()]
    x, y = np.abs(written.xy[index])
    if placeholder:
        return "a placeholder for a position, such as 0,0 or -999999"
    if np.isfinite(x + y):
        return "latitude and longitude swapped" if x <= 90 < y <= 180 else "coordinates out of range"
    if not cells and table.shapes and table.shapes[index] is not None:
        is_line = shapes.has(table.shapes[index], "LineString")
        return "a line, not a point or a polygon" if is_line else "a shape that cannot be read"
    if not all(any(map(str.isdigit, cell)) for cell in cells) or not cells:
        return "no position"
    return f"a position that cannot be read, such as {' and '.join(quoted(cell, 30) for cell in cells)}"


def _totals(table: Table, xy: Floats) -> list[int]:
    """The last rows, if they are labelled as totals and hold the sum or the mean of the coordinates above them."""
    start = len(table.rows)
    while start > 1 and table.shapes is None:
        if plain(next(filter(None, table.rows[start - 1]), "")).rstrip(": ") not in vocabulary.phrases("totals"):
            break
        start -= 1
    above = xy[:start][(np.abs(xy[:start]) < 1e30).all(axis=1)]
    sums = (above.sum(axis=0), above.sum(axis=0) / max(1, len(above)))
    return [
        index
        for index in range(start, len(xy))
        if np.isnan(xy[index]).any() or any(np.allclose(xy[index], total, rtol=1e-7, atol=0.006) for total in sums)
    ]


def _two_positions(table: Table, site_id: str, rows: tuple[int, int], positions: Sequence[Position]) -> ChoiceError:
    km = geometry.distances_km(positions[rows[0]], positions[rows[1]])[0]
    return ChoiceError(
        f"{table.name}: the id {quoted(site_id)} stands at two positions, {km:,.3f} km apart, in {table.row_word}s "
        f"{table.numbers[rows[0]]} and {table.numbers[rows[1]]}; correct one, or choose another id column, or none.",
        "columns",
    )


def _shared_places(sites: Sequence[Site], places: Floats) -> list[str]:
    order = np.lexsort(places.T)
    twins = np.flatnonzero((places[order[1:]] == places[order[:-1]]).all(axis=1))
    pairs = [f"{sites[order[at]].label} with {sites[order[at + 1]].label}" for at in twins.tolist()]
    return [f"Sites at one position stay different sites: {list_text(pairs)}."] if pairs else []


def _far_sites(sites: Sequence[Site], far: Mapping[int, float]) -> list[str]:
    listed = list_text([f"{sites[index].label} at {km:,.0f} km" for index, km in far.items()], 10)
    lie = f"{count_text(len(far), 'site')} {'lies' if len(far) == 1 else 'lie'}"
    return [f"{lie} far from the others; check for a lost minus sign or swapped coordinates: {listed}."] if far else []
