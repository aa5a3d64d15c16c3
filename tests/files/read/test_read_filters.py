"""Filters on the rows of a file of links or lines."""

import pytest

from rdcmccc import InputError, Site, Sites, read_links
from rdcmccc.files.parsing.filters import parse_where
from rdcmccc.files.read.link_file import inspect_filters
from tests.files.saving import feature, geojson, notes_of, upload

SITES = Sites(Site(name, 33.0, -112 + at / 10) for at, name in enumerate("abcde"))
ROWS = [
    ("a", "b", "In service", "230.0", "Ash, Inc."),
    ("b", "c", "Planned (2031)", "230", "Élan"),
    ("c", "d", "IN SERVICE", "115;230", "Élan"),
    ("d", "e", "Retired", "115", ""),
]
TABLE = "from\tto\tStatus\tkV\tOwner\n" + "".join("\t".join(row) + "\n" for row in ROWS)
DRAWN = geojson(
    [
        feature("LineString", [(SITES[end].lon, 33.0) for end in (a, b)], Status=status, kV=kv, Owner=owner)
        for a, b, status, kv, owner in ROWS
    ]
)


@pytest.mark.parametrize("content", [TABLE, DRAWN], ids=["table", "drawn"])
@pytest.mark.parametrize(
    ("where", "starts"),
    [
        ({"status": "in service"}, "ac"),
        ({"kV": 230}, "abc"),
        ({"kV": ["115"], "Owner": ["elan", ""]}, "cd"),
        (parse_where(["Owner=Ash, Inc.,Élan", "kV=230"]), "abc"),
        ({}, "abcd"),
    ],
)
def test_a_filter_keeps_the_rows_with_its_values(content, where, starts):
    assert "".join(link.start for link in read_links(upload(content), SITES, where=where).corridors) == starts


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ({"Volts": "230"}, "no column 'Volts'.*Status, kV, Owner"),
        ({"Status": "Live"}, "no row has 'Live' in 'Status', which holds 'In service', .*'Retired'"),
        ({"Status": []}, "which holds"),
        ({"Status": "Retired", "kV": 230}, "no row where 'Status' is 'Retired' and 'kV' is '230'"),
        ("Status=Retired", "maps columns to values"),
    ],
)
def test_a_filter_that_cannot_hold_is_refused(where, message):
    with pytest.raises(InputError, match=message):
        read_links(upload(TABLE), SITES, where=where)


def test_lines_that_are_not_in_service_are_mentioned_unless_their_column_is_filtered():
    def notes(**where):
        return notes_of(read_links(upload(TABLE), SITES, where=where))

    assert "'Planned (2031)' in 1 row, 'Retired' in 1 row" in notes()
    assert "Planned" in notes(kV=230)
    assert "Retired" not in notes(kV=230)
    kept = "The filter keeps 3 of 4 rows, where 'Status' is 'Retired' or 'In service'."
    assert notes(Status=["Retired", "In service"]) == kept
    assert "No row has '500'" in notes(kV=[230, 500])


@pytest.mark.parametrize(
    ("title", "live", "other"),
    [
        ("état", "En exploitation", "HORS EXPLOITATION"),
        ("状態", "運用中", "建設中"),
        ("Статус", "В работе", "Строится"),
        ("under_construction", "f", "t"),
        ("in_service", "True", "False"),
    ],
)
def test_the_columns_to_filter_by_are_told_with_their_doubtful_values(title, live, other):
    text = f"from,to,same,{title}\na,b,x,{live}\nb,c,x,{live}\nc,d,x,{other}\n"
    first, *rest = inspect_filters(upload(text))
    assert (first.title, first.counts, first.not_in_service) == (title, {live: 2, other: 1}, (other,))
    assert [column.title for column in rest] == ["from", "to"]
