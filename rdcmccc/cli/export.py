"""Turn a design file into a workbook, CSV tables, KML or an HTML report."""

import argparse

from rdcmccc.cli import outputs, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("design", metavar="DESIGN.geojson", help="a design file, from `solve` or the dashboard")
    outputs.add(parser)


def run(args: argparse.Namespace) -> int:
    from rdcmccc.files.design_file import read_design

    outputs.check(args.out, inputs=[args.design])
    wrote = outputs.write(read_design(args.design), args.out)
    terminal.show(wrote, done=wrote)
    return terminal.Exit.DONE
