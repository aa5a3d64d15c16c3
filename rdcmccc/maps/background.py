"""The address of a utility's own tile server or WMS. Only the browser ever asks it for anything."""

import os
import re
from urllib.parse import parse_qs

from rdcmccc.errors import InputError

_VARIABLE = "RDCMCCC_BACKGROUND"
_WMTS = {"tilematrix": "z", "tilerow": "y", "tilecol": "x"}


def configured() -> str:
    """The address that the dashboard was started with, or an empty text."""
    return os.environ.get(_VARIABLE, "").strip()


def configure(address: str) -> None:
    """Make this the background that maps start with. browser/background.js accepts the same forms.

    Args:
        address: A tile address with {z}, {x} and {y} (or {-y}, or WMTS's names), or a WMS address with `layers=`.

    Raises:
        InputError: It is in neither form.
    """
    fields = {_WMTS.get(name, name) for name in re.findall(r"\{([^{}]*)\}", address.lower())} - {"s", "r"}
    tiles = fields in ({"z", "x", "y"}, {"z", "x", "-y"})
    wms = "{" not in address and "layers" in parse_qs(address.lower().partition("?")[2])
    if not re.fullmatch(r"https?://[^/\s]+\S*", address, re.IGNORECASE) or not (tiles or wms):
        raise InputError(
            f"The background {address!r} must begin with http:// or https://, and be either a tile address with "
            "{z}, {x} and {y}, or a WMS address with ?layers=NAME."
        )
    os.environ[_VARIABLE] = address
