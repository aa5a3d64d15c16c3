"""The examples in README.md and docs/ run, links between the pages hold, and the reference pages are whole.

The `python` and `console` blocks of a page run in order, in one folder that holds a copy of data/. In a `console`
block, a line that starts with "$ " is a command and the lines below it are what it prints; "..." stands for anything.
"""

import argparse
import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import rdcmccc
from rdcmccc.cli import build_parser
from rdcmccc.files.design_file import design_bytes
from tests.files import designs

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PROGRAMS = {"rdcmccc": [sys.executable, "-m", "rdcmccc"], "python": [sys.executable]}


def run_python(block, names):
    if not block.startswith(">>>"):
        exec(block, names)
        return
    example = doctest.DocTestParser().get_doctest(block, names, "the example", None, 0)
    assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example, clear_globs=False).failed
    names.update(example.globs)


def run_console(block):
    assert block.startswith("$ ")
    for step in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        line, _, shown = step.partition("\n")
        command, _, comment = line.replace("python run.py", "rdcmccc").partition("  # ")
        program, *words = shlex.split(command)
        done = subprocess.run(
            [*PROGRAMS[program], *words],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env={**os.environ, "PYTHONIOENCODING": "utf-8"},
            timeout=600,
        )
        stated = re.search(r"exits with (\d)", comment)
        assert done.returncode == (int(stated[1]) if stated else 0), f"{line}\n{done.stdout}"
        pieces = [r"\s+".join(map(re.escape, piece.split())) for piece in shown.split("...")]
        assert re.search(".*?".join(pieces), done.stdout, re.DOTALL), f"{line}\n{done.stdout}"


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    for language, block in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            run_python(block, names)
        else:
            run_console(block)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in headings]


def test_the_manual_builds_with_every_page_and_public_name_and_loads_nothing_from_outside(tmp_path):
    build = [sys.executable, "-m", "mkdocs", "build", "--strict", "--quiet", "--site-dir", tmp_path]
    done = subprocess.run(build, cwd=ROOT, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    listed = (ROOT / "mkdocs.yml").read_text("utf-8"), (ROOT / "docs" / "index.md").read_text("utf-8") + "index.md"
    assert [page.name for page in PAGES[1:] if not all(page.name in text for text in listed)] == []
    reference = (tmp_path / "reference.html").read_text("utf-8")
    assert [name for name in rdcmccc.__all__ if not re.search(rf'id="rdcmccc[\w.]*\.{name}"', reference)] == []
    assert not re.search(r'<(script|link)[^>]*"(https?:)?//', reference)


def missing_from(pages, names):
    text = "".join((ROOT / "docs" / page).read_text("utf-8") for page in pages)
    quoted = " ".join(re.findall(r"`([^`\n]+)`", text))
    return [name for name in names if not re.search(rf"(?<![\w-]){re.escape(name)}(?![\w-])", quoted)]


def test_every_public_name_is_in_the_library_page():
    assert missing_from(["library.md"], rdcmccc.__all__) == []


def test_every_flag_is_documented():
    (commands,) = (action for action in build_parser()._actions if isinstance(action, argparse._SubParsersAction))
    flags = {flag for parser in commands.choices.values() for flag in parser._option_string_actions} - {"-h"}
    assert missing_from(["command-line.md", "study.md"], sorted(flags)) == []


def test_every_key_of_the_design_file_is_documented():
    files = b"".join(
        design_bytes(d)
        for d in (
            designs.with_every_option(),
            designs.infeasible(),
            designs.along_lines(),
            designs.with_parallel_links(),
            designs.backup_out_of_reach(),
            designs.plan_with_every_option(),
        )
    ).decode()
    own = {"ID_2", "kV", "role_2", "007", "c", "C", "T", "e", "B", "I", "U", "1", "Fire"}  # the examples' own
    assert missing_from(["design-file.md"], sorted(set(re.findall(r'"(\w+)":', files)) - own)) == []
