"""Show the sites of a file as they are read: CSV on stdout, notes on stderr."""

import argparse
import csv
from types import SimpleNamespace

from rdcmccc.cli import site_flags, terminal
from rdcmccc.cli.terminal import Exit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_flags.add(parser)


def run(args: argparse.Namespace) -> int:
    rows = [(site.id, site.name, _degrees(site.lat), _degrees(site.lon)) for site in site_flags.read(args, tell=True)]
    lines: list[str] = []  # written with CRLF, or Python 3.11 would leave a CR in a name unquoted
    csv.writer(SimpleNamespace(write=lines.append)).writerows([("id", "name", "lat", "lon"), *rows])
    text = "".join(line.removesuffix("\r\n") + "\n" for line in lines)
    terminal.show_bytes(text.encode("utf-8", "replace"))  # UTF-8 whatever the terminal's encoding
    return Exit.DONE


def _degrees(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")
