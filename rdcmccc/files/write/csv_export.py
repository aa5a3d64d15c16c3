"""Tables as CSV that a spreadsheet opens safely."""

import csv
import io
import re
import zipfile
from collections.abc import Mapping, Sequence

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


def zipped_tables(tables: Mapping[str, Sequence[Mapping[str, object]]]) -> bytes:
    """One archive with a CSV file for each table, by its name."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, rows in tables.items():
            archive.writestr(f"{name.lower()}.csv", table_csv(rows))
    return data.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return f"{value:.12g}"
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value
