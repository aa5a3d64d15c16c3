"""Open the dashboard."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8501, metavar="N", help="the port to listen on (default: 8501)")
    parser.add_argument(
        "--address",
        help="the address to listen on (default: 127.0.0.1, this machine alone); the dashboard has no login",
    )
    parser.add_argument(
        "--background",
        metavar="URL",
        help="your own tile server (with {z}, {x} and {y}) or WMS (with ?layers=NAME), to show behind the maps",
    )
    parser.add_argument(
        "--allow-host",
        action="append",
        default=[],
        metavar="NAME",
        help="answer to this Host name as well as to this machine's own, as behind a proxy; may be repeated",
    )
    parser.add_argument("--no-save", action="store_true", help="keep no work on the disk; it then ends with its tab")
    parser.add_argument("--no-browser", action="store_true", help="only serve; do not open a browser")


def run(args: argparse.Namespace) -> int:
    from rdcmccc.dashboard.launch import serve
    from rdcmccc.maps import background

    if args.background is not None:
        background.configure(args.background)
    return serve(
        port=args.port,
        address=args.address,
        open_browser=not args.no_browser,
        allow_hosts=args.allow_host,
        save=not args.no_save,
    )
