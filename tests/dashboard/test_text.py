import ast
import re
from pathlib import Path

import rdcmccc
from rdcmccc.dashboard.text import plain

SPEAK_TO_THE_DASHBOARD = ("model", "solvers", "analysis", "plan", "files", "report")


def messages(path):
    """The texts of a module, but for docstrings and the descriptions of flags."""
    tree = ast.parse(path.read_text(encoding="utf-8"))
    docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
    for node in ast.walk(tree):
        if (
            isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and " " in node.value
            and node not in docstrings
        ):
            yield node.value


def test_no_message_of_the_library_reaches_the_dashboard_with_a_flag_in_it():
    folders = (Path(rdcmccc.__file__).with_name(name) for name in SPEAK_TO_THE_DASHBOARD)
    texts = [text for folder in folders for path in folder.rglob("*.py") for text in messages(path) if "--" in text]
    assert len(texts) > 3
    shown = (plain(text).replace("\\", "").replace("\u2060", "") for text in texts)
    assert [text for text in shown if re.search("--[a-z]", text)] == []
