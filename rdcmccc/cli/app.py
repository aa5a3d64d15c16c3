"""Open the dashboard."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=8501, metavar="N", help="the port to listen on (default: 8501)")
    parser.add_argument(
        "--address",
        default="127.0.0.1",
        help="the address to listen on (default: 127.0.0.1, this machine alone); the dashboard has no login",
    )
    parser.add_argument(
        "--background",
        metavar="URL",
        help="your own tile server (with {z}, {x} and {y}) or WMS (with ?layers=NAME), to show behind the maps",
    )
    parser.add_argument("--no-browser", action="store_true", help="only serve; do not open a browser")


def run(args: argparse.Namespace) -> int:
    from rdcmccc.dashboard.launch import serve
    from rdcmccc.maps import background

    if args.background is not None:
        background.configure(args.background)
    return serve(port=args.port, address=args.address, open_browser=not args.no_browser)
