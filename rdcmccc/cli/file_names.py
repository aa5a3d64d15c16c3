"""What a flag may give in place of a plain path: `none`, FILE#LAYER, or a design file."""

from __future__ import annotations

import argparse
import os
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rdcmccc.cli.option_flags import NONE
from rdcmccc.files.parsing.source import is_file, load

if TYPE_CHECKING:
    from rdcmccc.plan.plan import Plan


def named(*flags: Sequence[str] | None) -> list[str]:
    return [text for texts in flags for text in texts or () if text != NONE]


def path_and_layer(text: str) -> tuple[str, str | None]:
    path, _, layer = text.rpartition("#")
    return (path, layer) if path and not is_file(text) and is_file(path) else (text, None)


def plan_in(text: str, args: argparse.Namespace) -> Plan | None:
    """The plan in a file, if that is a design file. However many flags name the file, it is read once."""
    if not is_file(text):  # a pipe can be read only once
        return None
    plans: dict[str, Plan | None] = vars(args).setdefault("plans", {})
    if (path := os.path.realpath(text)) not in plans:
        from rdcmccc.files.design_file import plan_from
        from rdcmccc.files.parsing.formats.geojson import parse_json

        name, data = load(text)
        is_design = re.match(rb"(\xef\xbb\xbf)?\s*\{", data) and re.search(rb'"rdcmccc"\s*:\s*\{', data)
        plans[path] = plan_from(parse_json(data, name), name) if is_design else None
    return plans[path]
