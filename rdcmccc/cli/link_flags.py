"""The flags that say which links may be built, at what cost and with what delay."""

from __future__ import annotations

import argparse
from functools import partial

from rdcmccc.cli import option_flags
from rdcmccc.cli.file_names import named, path_and_layer
from rdcmccc.errors import InputError
from rdcmccc.files.parsing.source import is_file
from rdcmccc.model.link_options import LINK_OPTIONS, LinkOptions, listed_links
from rdcmccc.model.rights_of_way import LINE_DISTANCES

_MEASURED = ("links", "existing")
_FILTERED = ("along", "links", "existing")


def add(parser: argparse.ArgumentParser) -> None:
    about = "Each FILE flag may be repeated, and FILE#LAYER picks a sheet or a layer."
    group = parser.add_argument_group("links", about)
    flag = partial(group.add_argument, action="append")
    flag("--along", metavar="FILE", help="build along these drawn lines, with routes that are apart on the ground")
    flag("--links", metavar="FILE", help="each row or line is one link that may be built, of fibre or another medium")
    flag("--existing", metavar="FILE", help="free fibre in the ground: pairs of sites, lines, or an earlier design")
    for name in _FILTERED:
        flag(f"--{name}-where", metavar="COLUMN=A,B", help=f"keep only these rows of --{name}; may be repeated")
    flag(
        "--along-price",
        metavar="COLUMN=A,B:PRICE",
        help="the price of a km of fibre on the lines with these values, such as kV=230:45000; may be repeated",
    )
    flag("--no-go", metavar="FILE", help="polygons that straight new links may not cross")
    option_flags.add(group, LINK_OPTIONS, "links")
    flag("--links-column", metavar="ROLE=TITLE", help="these files' column for from, to, length, cost, medium or delay")
    flag = partial(group.add_argument)
    for name in _MEASURED:
        flag(f"--{name}-unit", choices=("km", "mi", "m", "ft"), help=f"the unit of the lengths listed in --{name}")
    flag("--links-crs", metavar="EPSG:N", help="the system of their projected coordinates")
    flag("--links-encoding", metavar="NAME", help="their text's encoding")
    flag("--snap-m", metavar="METRES", help="how far a line of --links may end from its site (default: 100)")
    option_flags.add(parser.add_argument_group("reading --along"), LINE_DISTANCES, "lines")
    option_flags.add(parser.add_argument_group("cost, length and delay"), LINK_OPTIONS, "cost", "length", "delay")


def files(args: argparse.Namespace) -> list[str]:
    """The paths of all the files that these flags name."""
    return [path_and_layer(text)[0] for text in named(args.along, args.links, args.existing, args.grid, args.no_go)]


def refuse_idle(args: argparse.Namespace) -> None:
    rows = named(args.links, args.existing, args.grid) or any(is_file(text) for text in args.require + args.forbid)
    for_rows = {"--snap-m": args.snap_m, "--links-column": args.links_column}
    for_any = {"--links-encoding": args.links_encoding} | (
        {} if named(args.no_go, args.hazards) else {"--links-crs": args.links_crs}
    )
    for flag, value in (for_rows | ({} if named(args.along) else for_any)).items():
        if value is not None and not rows:
            raise InputError(f"{flag} tells how to read a file of links, but none is given with --links or --existing.")
    for name in _FILTERED:
        if getattr(args, f"{name}_where") and not named(getattr(args, name)):
            raise InputError(f"--{name}-where filters the rows of --{name}, but no such file is given.")
    for name in _MEASURED:
        if getattr(args, f"{name}_unit") and not named(getattr(args, name)):
            raise InputError(f"--{name}-unit is the unit of the lengths in --{name}, but no such file is given.")
    for name in option_flags.given(args, LINE_DISTANCES) if not named(args.along) else ():
        raise InputError(f"{LINE_DISTANCES[name].flag} tells how to read drawn lines, but none are given with --along.")


def idle_notes(args: argparse.Namespace, options: LinkOptions, delay_unit: str) -> list[str]:
    """A sentence for each flag that cannot do what the user may hope."""
    listed = [link for links in listed_links(options).values() for link in links]
    measured = not options.straight and all(link.length_km is not None or link.path for link in listed)
    priced = not options.straight and all(link.cost is not None for link in listed_links(options)["corridor"])
    by_length = options.straight_price_per_km == options.price_per_km == 1 and not options.price_per_link
    notes = {
        "Delta is a length, so --hop-ms and --us-per-km change only the delays that are shown in ms.": (
            delay_unit == "km" and (args.hop_ms or args.us_per_km)
        ),
        "Every link has a length of its own, so --detour changes nothing.": args.detour
        and measured
        and not args.require,
        "No two rows join the same sites, so --parallel-links changes nothing.": (
            args.parallel_links and len({frozenset((link.start, link.end)) for link in listed}) == len(listed)
        ),
        "Along lines, no-go areas bar only straight links: new builds, required ones and those suggested.": (
            args.no_go and options.no_go and not options.straight
        ),
        "Every corridor has a cost of its own, so --price-per-km changes nothing.": args.price_per_km and priced,
        f"With no --price-per-km, a km costs 1 {options.currency}.": (
            args.currency and by_length and not priced and not args.price_per_km
        ),
    }
    return [note for note, applies in notes.items() if applies]
