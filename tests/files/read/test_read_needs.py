import io

import pytest

from rdcmccc import InputError, Need, needs_by_column, read_needs, read_sites

SITES_FILE = b"id,name,lat,lon,kV,R,delta\n1,Ash,46,7,500,2,10ms\n2,Beech,46,7.2,3,,\n3,Cork,46.1,7.2,2,0,\n"
SITES = read_sites(io.BytesIO(SITES_FILE))


def read(text, **choices):
    return read_needs(io.BytesIO(text.encode()), SITES, **choices)


@pytest.mark.parametrize(
    ("text", "needs"),
    [
        (SITES_FILE.decode(), {"1": Need(2, delta_ms=10), "3": Need(0)}),
        ("Substation;R;Delta (ms)\nAsh;1;2,5\nCork;;\n", {"1": Need(1, delta_ms=2.5)}),
        ("faults,delta_mi,PMU\n1.0,10,beech\n", {"2": Need(1, delta_km=16.09344)}),
        ("site,class,weight\nAsh,Protection,3\nAsh,Protection,3\n", {"1": Need(name="Protection", weight=3)}),
    ],
)
def test_tables_as_planners_type_them(text, needs):
    assert read(text) == needs


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("Ash,1,\nOak,1,", "row 3: No site has the id or name 'Oak'"),
        ("Ash,1.5,", "row 2: R must be a whole number"),
        ("Ash,two,", "row 2: R must be a whole number"),
        ("Ash,1,-4", "row 2: Delta must be more than 0"),
        ("Ash,1,5ms\nCork,1,60km", "row 3: This delta is in km, but that of row 2 is in ms"),
        ("Ash,1,\nCork,0,\n1,2,", "row 4: Ash .* has another need in row 2"),
        ("Ash,1,\n,1,", "row 3: It gives a need, but names no site"),
    ],
)
def test_a_bad_row_is_named(rows, says):
    with pytest.raises(InputError, match=says):
        read(f"site,faults,delta\n{rows}\n")


def test_a_row_in_another_unit_than_the_problems_is_named():
    with pytest.raises(InputError, match="row 2: This delta is in km, but the problem's own delta is in ms"):
        read("site,delta\nAsh,10\n", delay_unit="ms")


def test_rows_outside_the_study_area_are_passed_over():
    assert read_needs(io.BytesIO(SITES_FILE), SITES.where("kV", "500"), all_sites=SITES).keys() == {"1"}


def test_needs_by_a_columns_values():
    needs = {500: Need(2), "2": Need(0)}
    assert needs_by_column(SITES, "kv", needs) == {"1": Need(2), "3": Need(0)}
    assert needs_by_column(SITES, "kV", needs, among=["2", "3"]) == {"3": Need(0)}
    with pytest.raises(InputError, match="No site has '230' in the column kV, which holds 2, 3, 500"):
        needs_by_column(SITES, "kV", {230: Need(1)})
