"""The command as a process of its own: signals, terminals, pipes and what it loads."""

import os
import re
import signal
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from rdcmccc import Progress, read_design
from rdcmccc.cli.progress_bar import progress_bar
from rdcmccc.model.units import Units
from rdcmccc.runtime.compiled import COMPILING
from rdcmccc.samples import asset

COMMAND = [sys.executable, "-m", "rdcmccc"]
ARIZONA = ["solve", asset("data/arizona.csv"), "--cc", "AZ001", "--pmus", "25%", "--delta", "600"]

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


@contextmanager
def on_a_terminal(*words):
    """Yields the process, and a function that reads its stderr until a pattern shows."""
    import pty
    import termios

    screen, device = pty.openpty()
    termios.tcsetwinsize(device, (24, 100))

    def read_until(pattern):
        seen = ""
        while not re.search(pattern, seen):
            seen += os.read(screen, 4096).decode(errors="replace")  # raises once the process has ended

    with subprocess.Popen([*COMMAND, *words], stdout=subprocess.PIPE, stderr=device, text=True) as process:
        os.close(device)
        try:
            yield process, read_until
        finally:
            process.kill()
            os.close(screen)


@pytest.mark.slow
@posix_only
@pytest.mark.parametrize(("stop", "method"), [(signal.SIGINT, "auto"), (signal.SIGTERM, "search")])
def test_a_signal_keeps_the_best_design_that_the_bar_showed(stop, method):
    flags = ["--method", method, "--time-limit", "600", "--out", "design.geojson"]
    with on_a_terminal(*ARIZONA, *flags) as (process, read_until):
        read_until(r"\| \d+ s, best [\d,.]+ km")
        process.send_signal(stop)
        out, _ = process.communicate(timeout=120)
    assert process.returncode == 0 and "stopped early" in out
    assert read_design("design.geojson").stopped


def test_off_a_terminal_only_a_compile_is_announced(capsys):
    with progress_bar(Units()) as report:
        for stage in ("starting", COMPILING, COMPILING, "searching"):
            report(Progress(0.0, stage, 5.0, None, lambda: SimpleNamespace(cost=5.0), stage == COMPILING))
    out, err = capsys.readouterr()
    assert out == "" and err.startswith("Compiling the solver") and err.count("\n") == 2 and "5.000 km" in err


@posix_only
def test_a_reader_that_leaves_early_causes_no_traceback():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, "sites", "sites.csv"], stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 141 and "Error" not in done.stderr


def test_sites_are_utf_8_whatever_the_terminal(folder):
    (folder / "sites.csv").write_text("id,Nom du café,lat,lon\n東京,Épée,35.7,139.7\n", "utf-8")
    settings = {**os.environ, "PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "sites", "sites.csv"], capture_output=True, env=settings, check=True)
    assert "東京" in done.stdout.decode("utf-8")


@pytest.mark.slow
def test_a_plain_solve_loads_no_heavy_library():
    words = [*ARIZONA, "--method", "sweep", "--out", "design.geojson"]
    done = subprocess.run([sys.executable, "-X", "importtime", *COMMAND[1:], *words], capture_output=True, text=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    heavy = {"pandas", "scipy", "networkx", "shapely", "numba", "folium", "streamlit", "pulp", "openpyxl", "pyogrio"}
    assert done.returncode == 0 and "numpy" in loaded and not loaded & heavy
