"""What a flag may give in place of a plain path: `none`, FILE#LAYER, or a design file."""

import re
from collections.abc import Sequence

from rdcmccc.cli.option_flags import NONE
from rdcmccc.files.parsing.source import is_file, load


def named(*flags: Sequence[str] | None) -> list[str]:
    return [text for texts in flags for text in texts or () if text != NONE]


def path_and_layer(text: str) -> tuple[str, str | None]:
    path, _, layer = text.rpartition("#")
    return (path, layer) if path and not is_file(text) and is_file(path) else (text, None)


def is_design_file(text: str) -> bool:
    if not is_file(text):  # a pipe can be read only once
        return False
    data = load(text)[1]
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*\{", data) and re.search(rb'"rdcmccc"\s*:\s*\{', data))
