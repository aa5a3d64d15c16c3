"""Tables as CSV that a spreadsheet opens safely."""

import csv
import io
import re
import zipfile
from collections.abc import Mapping, Sequence

from rdcmccc.analysis.breakdown import break_down
from rdcmccc.model.design import Design

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠](?!(?<=-)\d+(\.\d+)?\Z)")  # but a plain negative number is none


def table_csv(rows: Sequence[Mapping[str, object]]) -> bytes:
    """Rows as UTF-8 CSV with a BOM, which Excel needs. Text that would run as a formula gets a leading apostrophe.

    >>> table_csv([{"Name": "=1+1", "Margin": -2.5}]).decode("utf-8-sig").splitlines()
    ['Name,Margin', "'=1+1,-2.5"]
    """
    titles = list(dict.fromkeys(title for row in rows for title in row))
    text = io.StringIO()
    writer = csv.writer(text)
    if titles:
        writer.writerow(map(_cell, titles))
        writer.writerows([_cell(row.get(title)) for title in titles] for row in rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def design_tables(design: Design) -> dict[str, bytes]:
    """The design's "rings", "links" and "pmus" as CSV."""
    breakdown = break_down(design)
    tables = {"rings": breakdown.ring_rows(), "links": breakdown.link_rows(), "pmus": breakdown.pmu_rows()}
    return {name: table_csv(rows) for name, rows in tables.items()}


def zipped_tables(design: Design) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, table in design_tables(design).items():
            archive.writestr(f"{name}.csv", table)
    return data.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.12g}"
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
