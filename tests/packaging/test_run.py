"""The set-up script's decisions. .ci/run shows that what it starts works."""

import os
import site
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import run


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """A checkout with an environment, in which each program that is started succeeds and is recorded."""
    for name in ("pyproject.toml", "requirements.txt", "constraints.txt", "python"):
        (tmp_path / name).write_text(name)
    places = {"ROOT": tmp_path, "VENV": tmp_path, "PYTHON": tmp_path / "python", "WHEELHOUSE": tmp_path / "wheelhouse"}
    for name, path in places.items():
        monkeypatch.setattr(run, name, path)
    started = []
    monkeypatch.setattr(run, "succeeds", lambda *words, **_: started.append(words) or True)
    monkeypatch.setattr(run, "pip_settings", lambda: None)
    return started


def installs(calls):
    return [words[-1] for words in calls if "install" in words]


def test_it_needs_only_the_standard_library():
    done = subprocess.run([sys.executable, "-I", "-S", run.__file__], capture_output=True, text=True, check=True)
    assert "python run.py app" in done.stdout


def test_it_installs_once_and_again_only_for_more(calls):
    for dev in (False, False, True, True, False):
        run.set_up(dev)
    assert installs(calls) == [".", ".[dev]"]
    (run.ROOT / "requirements.txt").write_text("one more")
    run.set_up(dev=False)
    assert installs(calls) == [".", ".[dev]", "."]


@pytest.mark.parametrize("packages", ["Lib/site-packages", "lib/python3.11/site-packages"])
def test_a_checkout_with_accents_is_found_in_any_code_page(calls, tmp_path, monkeypatch, packages):
    checkout, pointer = tmp_path / "Área d'été", tmp_path / packages / "_rdcmccc.pth"
    for folder in (checkout, pointer.parent):
        folder.mkdir(parents=True)
    for name in ("pyproject.toml", "requirements.txt", "constraints.txt"):
        (checkout / name).touch()
    pointer.write_text(str(checkout), encoding="utf-8")
    monkeypatch.setattr(run, "ROOT", checkout)
    monkeypatch.setattr(sys, "path", [])
    run.set_up(dev=False)
    site.addsitedir(str(pointer.parent))
    assert pointer.read_bytes().isascii() and str(checkout) in sys.path


def test_a_failed_install_is_tried_again(calls, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(SystemExit, match="could not be installed"):
        patch.setattr(run, "succeeds", lambda *words, **_: "install" not in words)
        run.set_up(dev=False)
    run.set_up(dev=False)
    assert installs(calls) == ["."]


def test_the_tested_versions_come_first_and_others_only_with_a_warning(calls, monkeypatch, capsys):
    run.set_up(dev=False)
    assert "constraints.txt" in calls[-1] and "not tested" not in capsys.readouterr().err
    monkeypatch.setattr(run, "succeeds", lambda *words, **_: "constraints.txt" not in words)
    run.set_up(dev=True)
    assert "not tested" in capsys.readouterr().err


def test_every_dependency_has_a_tested_version_that_it_allows():
    def requirements(name):
        return [Requirement(line) for line in (run.ROOT / name).read_text().splitlines() if not line.startswith("#")]

    tested = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in requirements("constraints.txt")}
    dev = tomllib.loads((run.ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]["dev"]
    for wanted in [*requirements("requirements.txt"), *map(Requirement, dev)]:
        assert tested[canonicalize_name(wanted.name)] in wanted.specifier


def test_a_wheelhouse_keeps_pip_off_the_network(calls):
    run.WHEELHOUSE.mkdir()
    (run.WHEELHOUSE / "some.whl").touch()
    run.set_up(dev=False)
    assert {"--no-index", run.WHEELHOUSE} <= set(calls[-1])


def test_pips_own_settings_reach_uv(monkeypatch, tmp_path):
    settings = (
        "[global]\nindex-url = https://a.test/\nproxy = http://b.test:8\n[install]\nindex-url = https://c.test/\n"
    )
    (tmp_path / "pip.conf").write_text(settings + "extra-index-url =\n  https://d.test/\n  https://e.test/\n")
    for name in [name for name in os.environ if name.startswith("PIP_")]:
        monkeypatch.delenv(name)
    own = {"PIP_CONFIG_FILE": tmp_path / "pip.conf", "PIP_FIND_LINKS": "one two", "UV_INDEX_URL": "https://f.test/"}
    for name, value in own.items():
        monkeypatch.setenv(name, str(value))
    started = []
    monkeypatch.setattr(run, "PIP", (sys.executable, "-m", "pip"))
    monkeypatch.setattr(run, "HARMLESS_SETTINGS", run.pip_settings())  # this machine may have any others
    monkeypatch.setattr(run, "succeeds", lambda *words, env=None, **_: started.append((words, env)) or True)
    assert run.install_with_uv(".")
    words, env = started[-1]
    assert {"uv", "constraints.txt", "--find-links=one", "--find-links=two"} <= set(words)
    assert (env["UV_DEFAULT_INDEX"], env["UV_INDEX"]) == ("https://c.test/", "https://d.test/ https://e.test/")
    assert env["HTTPS_PROXY"] == "http://b.test:8" and "UV_INDEX_URL" not in env


@pytest.mark.parametrize(
    ("settings", "failing", "installer"),
    [({}, None, "uv"), ({}, "uv", "pip"), ({}, run.UV, "pip"), ({"no-index": "1"}, None, "pip"), (None, None, "pip")],
)
def test_pip_takes_over_where_uv_fails_or_would_ignore_a_setting(calls, monkeypatch, settings, failing, installer):
    monkeypatch.setattr(run, "pip_settings", lambda: settings)
    monkeypatch.setattr(run, "succeeds", lambda *words, **_: calls.append(words) or failing not in words)
    run.set_up(dev=False)
    assert calls[-1][2] == installer and calls[-1][-1] == "."
