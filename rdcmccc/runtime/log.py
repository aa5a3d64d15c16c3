"""Where failures leave their trace.

Everything goes to the standard logger "rdcmccc". The library adds no output to it. The command line and the dashboard
keep a file, which gets only the *outline* of a failure: kinds of exception and places in the code. An exception's own
text may quote a site's name or position, so it never reaches the file.
"""

import logging
import os
import sys
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_MOST_BYTES = 1_000_000  # a longer file is begun afresh

logger = logging.getLogger("rdcmccc")
logger.addHandler(logging.NullHandler())


class Trace(logging.Handler):
    """A handler that can tell the user, in a sentence, where to read what it was given."""

    whereabouts = ""


def failure(what: str, error: BaseException) -> str:
    """Log an exception that is no fault of the user's, and return a sentence on where to find it.

    `what` is written to the file, so it must hold nothing of the user's.
    """
    details = "".join(traceback.format_exception(error)).rstrip()
    logger.error("%s\n%s", what, details, extra={"outline": "\n".join([what, *_outline(error)])})
    return whereabouts()


def whereabouts() -> str:
    """A sentence on where the details of the last failure are."""
    told = [handler.whereabouts for handler in logger.handlers if isinstance(handler, Trace)]
    return told[0] if told else 'The details went to the logger "rdcmccc"; logging.basicConfig() shows them.'


def keep_file() -> None:
    """Write the outlines of failures to the log file from now on. The file is made only when there is one."""
    if not any(isinstance(handler, _File) for handler in logger.handlers):
        logger.addHandler(_File())


@contextmanager
def shown() -> Iterator[None]:
    """Inside, the whole log is printed on stderr."""
    handler, level = logging.StreamHandler(), logger.level
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%H:%M:%S"))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def file_path() -> Path:
    """The log file: in the folder that RDCMCCC_LOG_DIR names, else in the user's folder for logs."""
    import platformdirs  # only a failure needs it

    return Path(os.environ.get("RDCMCCC_LOG_DIR") or platformdirs.user_log_dir("rdcmccc", False), "rdcmccc.log")


def _outline(error: BaseException | None) -> Iterator[str]:
    seen: set[int] = set()
    while error is not None and id(error) not in seen:
        yield f"{'from ' if seen else ''}{type(error).__module__}.{type(error).__qualname__}"
        seen.add(id(error))
        for frame, line in traceback.walk_tb(error.__traceback__):
            yield f"  {frame.f_globals.get('__name__')}, line {line}, in {frame.f_code.co_name}"
        error = error.__cause__ or error.__context__


class _File(Trace):
    """Opens the file for each entry: several processes share it, and Windows cannot replace a file that is open."""

    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self._obstacle: str | None = None

    @property
    def whereabouts(self) -> str:  # type: ignore[override]
        if self._obstacle:
            return f"The log {file_path()} cannot be written ({self._obstacle}); --verbose shows the details."
        return f"The details are in {file_path()}; --verbose shows more."

    def emit(self, record: logging.LogRecord) -> None:
        if not (outline := getattr(record, "outline", None)):
            return
        path = file_path()
        heading = f"{time.strftime('%Y-%m-%d %H:%M:%S')}, Python {sys.version.split()[0]} on {sys.platform}"
        try:
            path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with path.open(
                "w" if path.exists() and path.stat().st_size > _MOST_BYTES else "a", encoding="utf-8"
            ) as file:
                file.write(f"{heading}\n{outline}\n\n")
            self._obstacle = None
        except OSError as error:
            self._obstacle = error.strerror or type(error).__name__
