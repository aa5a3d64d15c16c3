import csv
import io
import json
from pathlib import Path

import pytest
from pyproj import Transformer

import rdcmccc.dashboard.launch
from rdcmccc import write_design
from rdcmccc.cli import COMMANDS, main
from tests.files import designs


def listed(done):
    assert done.code == 0, done.err
    return list(csv.reader(io.StringIO(done.out, newline="")))


def test_sites_go_to_stdout_and_notes_to_stderr(command):
    Path("odd.csv").write_text('Code;Nom;Lat;Lon\n007;"=Épée, 1";43,5;2\nNA;Nulle;;\n', "cp1252")
    done = command("sites odd.csv")
    assert done.out == 'id,name,lat,lon\n007,"=Épée, 1",43.5,2\n'
    assert "id from 'Code'" in done.err and "3 Nulle: no position" in done.err


def test_flags_correct_the_reading(command):
    x, y = Transformer.from_crs(4326, 26912, always_xy=True).transform(-112, 33.5)
    Path("utm.csv").write_text(f"p,q,r,t\nŁódź,k1,{x},{y}\n", "cp1250")
    columns = "sites utm.csv --id-column q --name-column p --lon-column r --lat-column t --encoding cp1250"
    assert "(use --crs)" in command(columns).err
    (site_id, name, lat, lon) = listed(command(f"{columns} --crs EPSG:26912"))[1]
    assert (site_id, name, float(lat), float(lon)) == ("k1", "Łódź", pytest.approx(33.5), pytest.approx(-112))
    Path("swapped.csv").write_text("id,lat,lon\na,-112,33.5\n")
    assert "(use --swap)" in command("sites swapped.csv").err
    assert listed(command("sites swapped.csv --swap"))[1] == ["a", "", "33.5", "-112"]


@pytest.mark.parametrize(
    ("flags", "ids"),
    [
        ("--where kv=69", ["007", "c", "e"]),
        ("--where KV=69,230 --where state=az", ["cc", "007", "c"]),
        ("--within 33.42,-112.05,34,-111", ["b", "c", "e"]),
    ],
)
def test_filters_make_a_study_area(flags, ids, command):
    assert [row[0] for row in listed(command(f"sites sites.csv {flags}"))[1:]] == ids


def test_a_name_cannot_steer_the_terminal(solve):
    Path("sites.csv").write_text("id,name,lat,lon\ncc,x,33,-112\na,\x1b[2Jgone,33.1,-112\nb,y,33.1,-112.1\n")
    done = solve("--pmus all --delta 1")
    assert "gone" in done.err and "\x1b" not in done.err


def test_verify_tells_valid_from_violated_from_unreadable(command):
    write_design(designs.with_every_option(), "design.geojson")
    done = command("verify design.geojson")
    assert done.code == 0 and "2 site-disjoint routes to Center (cc) together within 2 ms" in done.out
    document = json.loads(Path("design.geojson").read_bytes())
    document["features"].pop()
    Path("design.geojson").write_text(json.dumps(document))
    done = command("verify design.geojson")
    assert (done.code, done.out) == (1, "") and "which is not built" in done.err
    assert command("export design.geojson --out design.kml").code == 2
    document["rdcmccc"]["format"] = 99
    Path("design.geojson").write_text(json.dumps(document))
    assert command("verify design.geojson").code == 2


def test_a_verdict_is_no_valid_design(command):
    write_design(designs.infeasible(), "design.geojson")
    assert command("verify design.geojson").code == 1


def test_export_writes_each_format(command):
    write_design(designs.with_every_option(), "design.geojson")
    starts = {"a.kml": b"<?xml", "a.XLSX": b"PK", "a.zip": b"PK", "a.csv": b"\xef\xbb\xbfRing", "a.html": b"<!"}
    done = command("export design.geojson", *(word for name in starts for word in ("--out", name)))
    assert done.code == 0 and "a-pmus.csv" in done.out
    assert all(Path(name).read_bytes().startswith(start) for name, start in starts.items())


def test_app_passes_its_flags_on(command, monkeypatch):
    calls = []
    monkeypatch.setattr(rdcmccc.dashboard.launch, "serve", lambda **settings: calls.append(settings) or 0)
    command("app")
    command("app --port 9000 --address localhost --no-browser --no-save --allow-host grid")
    assert calls == [
        {"port": 8501, "address": None, "open_browser": True, "allow_hosts": [], "save": True},
        {"port": 9000, "address": "localhost", "open_browser": False, "allow_hosts": ["grid"], "save": False},
    ]


@pytest.mark.parametrize("words", [["--help"], ["--version"], *([name, "--help"] for name in COMMANDS)], ids=" ".join)
def test_help(words, capsys):
    with pytest.raises(SystemExit) as end:
        main(words)
    assert end.value.code == 0 and "rdcmccc" in capsys.readouterr().out
