"""The wheel, built from a copy of the checkout and installed away from it. Dependencies are the ones at hand."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import urllib.request
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
SOURCES = ["rdcmccc", "pages", "data", ".streamlit", "app.py", "pyproject.toml", "requirements.txt", "README.md"]
STRAYS = ["data/my_substations.csv", "pages/notes.txt", ".streamlit/secrets.toml", "design.geojson"]

EVERY_PAGE = """
import rdcmccc
from rdcmccc.samples import asset
from streamlit.testing.v1 import AppTest

app = AppTest.from_file(str(asset("app.py")), default_timeout=120).run()
app.session_state["projects"].current.work.design = rdcmccc.read_design("design.geojson")
for page in sorted(asset("pages").glob("*.py")):
    app.switch_page(f"pages/{page.name}").run()
    assert len(app.main) and not app.exception and not app.error, (page, app.exception, app.error)
    print(page)
"""


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """Built by way of the source archive, as `python -m build` does, so that both are shown to be whole."""
    copy = tmp_path_factory.mktemp("checkout")
    for name in SOURCES:
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, copy)
    for name in STRAYS:
        (copy / name).write_text("a user's own file")
    subprocess.run([sys.executable, "-m", "build", "--no-isolation"], cwd=copy, check=True)
    (built,) = (copy / "dist").glob("*.whl")
    return built


@pytest.fixture(scope="module")
def installed(wheel, tmp_path_factory):
    target = tmp_path_factory.mktemp("installed")
    flags = ["--no-deps", "--no-index", "--no-compile", "--disable-pip-version-check", "--target", target]
    subprocess.run([sys.executable, "-m", "pip", "install", *flags, wheel], check=True)
    return target


@pytest.fixture
def outside(installed, tmp_path):
    """The settings that make a process find the installed package first, in an empty folder."""
    settings = {"PYTHONPATH": str(installed), "RDCMCCC_CACHE_DIR": str(tmp_path / "cache")}
    return {"cwd": tmp_path, "env": os.environ | settings, "text": True}


def test_the_wheel_ships_the_dashboard_and_samples_but_no_stray_file(wheel):
    names = zipfile.ZipFile(wheel).namelist()
    assets = {name.removeprefix("rdcmccc/_assets/") for name in names if name.startswith("rdcmccc/_assets/")}
    tables = {f"data/{name}.csv" for name in ("arizona", "phoenix", "tucson", "synthetic_links", "synthetic_sites")}
    tables |= {"data/invented_sites.csv", "data/invented_lines.geojson"}
    pages = {f"pages/{page.name}" for page in (ROOT / "pages").glob("*.py")}
    backdrop = {"data/outlines.geojson", "data/towns.csv.gz"}
    tables |= {f"data/programme_{name}" for name in ("sites.csv", "needs.csv", "radio.csv", "hazards.geojson")}
    assert assets == {"app.py", ".streamlit/config.toml", "data/README.md", *backdrop, *tables, *pages}
    assert all(name.startswith("rdcmccc") for name in names)


def test_solve_and_every_page_run_outside_the_checkout(installed, outside):
    command = shutil.which("rdcmccc", path=installed / "bin")
    sites = installed / "rdcmccc/_assets/data/phoenix.csv"
    flags = ["--cc", "AZ001", "--pmus", "15%", "--delta", "50", "--method", "sweep"]
    subprocess.run(
        [command, "solve", sites, *flags, "--out", "design.geojson", "--out", "a.html"], check=True, **outside
    )
    assert json.loads((outside["cwd"] / "design.geojson").read_bytes())["rdcmccc"]["status"] == "feasible"
    pages = subprocess.check_output([sys.executable, "-c", EVERY_PAGE], **outside).splitlines()
    assert pages == [str(installed / "rdcmccc/_assets/pages" / page.name) for page in sorted(ROOT.glob("pages/*.py"))]


def test_app_serves_outside_the_checkout_and_opens_the_browser_there(installed, outside):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    (outside["cwd"] / "browser.py").write_text("import sys; print('Opened', sys.argv[1])")
    outside["env"]["BROWSER"] = f'"{sys.executable}" browser.py %s'
    words = [shutil.which("rdcmccc", path=installed / "bin"), "app", "--port", str(port)]
    url, direct = f"http://127.0.0.1:{port}", urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(words, stdout=subprocess.PIPE, **outside) as server:
        (watchdog := threading.Timer(90, server.kill)).start()
        try:
            said = [server.stdout.readline().strip() for _ in range(2)]
            assert said == [f"The dashboard is at {url} until you press Ctrl-C.", f"Opened {url}"]
            with direct.open(f"{url}/_stcore/health", timeout=60) as answer:
                assert answer.read() == b"ok"
        finally:
            server.terminate()
            server.communicate()  # it ends only if it can say so
            watchdog.cancel()
