"""The cache, on a package of one tiny kernel, in processes of their own as after a restart."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

from rdcmccc.runtime import kernel_cache, kernel_sources

PACKAGE = """
from rdcmccc.runtime.compiled import kernel

@kernel
def double(x):
    return 2 * x

def warm_up():
    double(1)
"""
USE = """
import tiny
from rdcmccc import Problem, Sites
from rdcmccc.runtime import compiled
from rdcmccc.solvers.core.instance import Instance
from rdcmccc.solvers.core.run import Run

waits = []
run = Run(Instance(Problem(Sites.from_xy([(0, 0), (1, 0)]), "0", ["1"], delta_km=9)))
run._on_change = lambda run: waits.append(run.compiling)
assert compiled.ready(run, tiny.warm_up) and not run.compiling
print(tiny.double(21), any(waits), *run.notes)
"""
NO_ROOM = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))"


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("RDCMCCC_CACHE_DIR", str(tmp_path / "cache é"))
    (package := tmp_path / "tiny").mkdir()
    (package / "__init__.py").write_text(PACKAGE)
    return package / "__init__.py"


def use(source, before=""):
    code = f"import sys; sys.path.insert(0, {str(source.parents[1])!r})\n{before}\n{USE}"
    return subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True, check=True).stdout.strip()


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt_once(source):
    assert use(source) == "42 True"
    for file in kernel_cache.folder(source.parent).iterdir():
        file.write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert [use(source), use(source)] == ["42 True", "42 False"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on the size of files")
def test_with_no_room_anywhere_kernels_run_and_the_user_is_told(source):
    assert use(source, NO_ROOM).startswith("42 True The compiled solver cannot be kept in")


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:-1], lambda data: data[:-1] + b"?", lambda data: bytes(len(data)), None],
    ids=["emptied", "cut short", "one byte", "zeroed", "deleted"],
)
@pytest.mark.parametrize("which", ["kernel", "manifest"])
def test_any_damage_counts_as_missing(source, which, damage):
    files = {"kernel": kernel_cache.folder(source.parent) / "double", "manifest": kernel_cache.manifest(source)}
    kernel_cache.save(files["kernel"], b"code")
    assert kernel_cache.load(files["kernel"]) == b"code"
    kernel_cache.write_manifest(source)
    assert kernel_cache.is_complete(source)
    if damage is None:
        files[which].unlink()
    else:
        files[which].write_bytes(damage(files[which].read_bytes()))
    assert not kernel_cache.is_complete(source)


def test_the_folder_follows_the_text_of_the_kernels_and_not_their_date(source):
    find = kernel_cache.folder.__wrapped__
    first = find(source.parent)
    os.utime(source, (0, 0))
    source.with_name("plain.py").write_text("no kernel")
    assert find(source.parent) == first
    source.write_text(PACKAGE.replace("2 *", "3 *"))
    assert find(source.parent) != first


ELSEWHERE = {
    "far.py": "BASE = 2\nOTHER = 7\n",
    "near.py": (
        "from rdcmccc.far import BASE\nFACTOR = BASE + 1\nUNUSED = 5\n"
        "class Pair(NamedTuple):\n    left: int\n    def total(self): return 11\n"
    ),
    "whole.py": "LIMIT = 13\n",
    "shared.py": "from rdcmccc.runtime.compiled import hot\n@hot\ndef step(): return 17\n",
}
IMPORTS = """
from rdcmccc import whole
from rdcmccc.near import (
    FACTOR as TIMES,
    Pair,
)
from rdcmccc.shared import step
"""


@pytest.mark.parametrize(
    ("old", "matters"),
    [
        *((old, True) for old in ("= 2", "+ 1", ": int", "= 13", " 17")),
        *((old, False) for old in ("= 7", "= 5", " 11")),
    ],
)
def test_the_folder_follows_what_kernels_import_and_nothing_else(source, monkeypatch, tmp_path, old, matters):
    monkeypatch.setattr(kernel_sources, "_ROOT", tmp_path)
    source.write_text(IMPORTS + PACKAGE)
    (tmp_path / "rdcmccc").mkdir()
    folders = set()
    for new in (old, old + "0"):
        for name, text in ELSEWHERE.items():
            (tmp_path / "rdcmccc" / name).write_text(text.replace(old, new))
        folders.add(kernel_cache.folder.__wrapped__(source.parent))
    assert len(folders) == 1 + matters


def test_kernels_for_another_processor_count_as_missing(source, monkeypatch):
    monkeypatch.setattr(kernel_cache, "folder", kernel_cache.folder.__wrapped__)
    kernel_cache.write_manifest(source)
    assert kernel_cache.is_complete(source)
    with monkeypatch.context() as patch:
        patch.setenv("NUMBA_CPU_NAME", "generic")
        assert not kernel_cache.is_complete(source)
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    assert not kernel_cache.is_complete(source)


def test_a_folder_that_is_blocked_or_full_gives_way_to_the_next(source, monkeypatch, tmp_path):
    def write_bytes(path, data):
        if path.parent == tmp_path / "full":
            raise OSError(errno.ENOSPC, "No space left on device")

    (tmp_path / "a file").touch()
    monkeypatch.setenv("RDCMCCC_CACHE_DIR", str(tmp_path / "a file" / "chosen"))
    monkeypatch.setattr(kernel_cache.platformdirs, "user_cache_dir", lambda *_: str(tmp_path / "full"))
    monkeypatch.setattr(kernel_cache.tempfile, "gettempdir", lambda: str(tmp_path))
    monkeypatch.setattr(Path, "write_bytes", write_bytes)
    assert kernel_cache.folder(source.parent).parent.name.startswith("rdcmccc")
