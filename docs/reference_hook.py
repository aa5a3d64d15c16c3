"""For MkDocs: fill the reference with every public name, and turn links to files outside docs/ into plain text."""

import re
from pathlib import Path
from typing import Any

_PUBLIC = Path(__file__).parents[1] / "rdcmccc" / "__init__.pyi"


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    if page.file.src_uri == "reference.md":
        names = re.findall(r"^from (\S+) import (\w+)", _PUBLIC.read_text("utf-8"), re.MULTILINE)
        markdown += "".join(
            f"\n::: rdcmccc{module}.{name}\n" for module, name in sorted(names, key=lambda pair: pair[1])
        )
    return re.sub(r"\[([^]]*)\]\(\.\./([^)#]*)[^)]*\)", r"\1 (`\2` in the repository)", markdown)
