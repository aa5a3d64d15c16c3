"""Show the sites of a file as they are read: CSV on stdout, notes on stderr."""

import argparse

from rdcmccc.cli import outputs, site_flags, terminal
from rdcmccc.cli.terminal import Exit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    site_flags.add(parser)


def run(args: argparse.Namespace) -> int:
    rows = [(site.id, site.name, _degrees(site.lat), _degrees(site.lon)) for site in site_flags.read(args, tell=True)]
    terminal.show_bytes(outputs.csv_bytes([("id", "name", "lat", "lon"), *rows]))
    return Exit.DONE


def _degrees(value: float) -> str:
    return f"{value:.9f}".rstrip("0").rstrip(".")
