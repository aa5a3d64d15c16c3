"""The `rdcmccc` command.

Each command is a module whose docstring is its help, with `add_arguments(parser)` and `run(args) -> exit code`.
"""

import argparse
import atexit
import contextlib
import errno
import gc
import importlib
import re
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from rdcmccc.cli import terminal
from rdcmccc.cli.terminal import Exit
from rdcmccc.errors import InputError, RdcmcccError
from rdcmccc.runtime import log

COMMANDS = ("app", "sites", "audit", "solve", "verify", "export", "study")

_ABOUT = (
    "Design the cheapest fibre network that gives every PMU R+1 disjoint routes to the control center within delta."
)
_EXITS = (
    "Exit codes: 0 done, 1 a violation was found, 2 bad input or a full disk, 3 proven infeasible, 4 no design found, "
    "70 an internal error."
)
_VERBOSE = "also print the log: what other processes print, and the traceback of a failure"
_NO_ROOM = (errno.ENOSPC, errno.EFBIG, getattr(errno, "EDQUOT", errno.ENOSPC))


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(allow_abbrev=False, **settings)  # a flag added later would break an abbreviation
        self._negative_number_matcher = re.compile(r"-[.,]?\d")  # so that `--cc -33.9,151.2` is a value, not a flag

    def _print_message(self, message: str, file: Any = None) -> None:
        """argparse's own would pass over a failure to write."""
        (terminal.show if file is sys.stdout else terminal.say)(message.rstrip("\n"))

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[:1].upper()}{message[1:]}; see `{self.prog} --help`.")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version  # slow to load, so not for every command

        terminal.show(f"rdcmccc {version('rdcmccc')}")
        parser.exit()


def main(words: Sequence[str] | None = None) -> int:
    """Run a command, by default the one that started this process, and return its exit code."""
    if words is None:
        atexit.register(gc.freeze)  # else Python's last collection walks all of numba, for a noticeable time
        gc.set_threshold(100_000)  # the usual 700 has the collector walk the corners of every line again and again
    log.keep_file()
    try:
        with terminal.handling(signal.default_int_handler, *terminal.ENDING_SIGNALS):
            parser = build_parser()
            args = parser.parse_args(words)
            if args.command is None:
                parser.print_help(sys.stderr)
                return Exit.BAD_INPUT
            with log.shown() if args.verbose else contextlib.nullcontext():
                return _run(args)
    except RdcmcccError as error:
        terminal.say(" ".join([str(error), *getattr(error, "__notes__", ())]))
        return Exit.BAD_INPUT if isinstance(error, InputError) else Exit.NO_DESIGN
    except KeyboardInterrupt:
        terminal.say("Stopped.")
        return Exit.INTERRUPTED
    except BrokenPipeError:  # the reader, `head` for one, has seen enough
        return Exit.PIPE_CLOSED


def _run(args: argparse.Namespace) -> int:
    """Run a command. No failure may end it with Python's own exit code, 1, which here means a violation."""
    try:
        return int(args.run(args))
    except (RdcmcccError, BrokenPipeError):
        raise
    except MemoryError as error:
        where = log.failure("The memory ran out.", error)
        terminal.say(f"The memory ran out; close other programs, or filter the sites to a smaller area. {where}")
        return Exit.NO_DESIGN
    except Exception as error:
        if isinstance(error, OSError) and error.errno in _NO_ROOM:
            place = f" under {error.filename}" if error.filename else ", perhaps that of the temporary folder"
            raise InputError(f"A disk is full{place}: {error.strerror}. Free some space, and try again.") from None
        where = log.failure(f"The {args.command} command failed.", error)
        terminal.say(f"An internal error ({type(error).__name__}) ended the command. {where}")
        return Exit.INTERNAL_ERROR


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="rdcmccc", description=_ABOUT, epilog=_EXITS)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    parser.add_argument("--verbose", action="store_true", help=_VERBOSE)
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    for name in COMMANDS:
        module = importlib.import_module(f"rdcmccc.cli.{name}")
        about = module.__doc__ or ""
        command = commands.add_parser(name, help=about.partition("\n")[0].replace("%", "%%"), description=about)
        module.add_arguments(command)
        command.add_argument("--verbose", action="store_true", default=argparse.SUPPRESS, help=_VERBOSE)
        command.set_defaults(run=module.run)
    return parser
