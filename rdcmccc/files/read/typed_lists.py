"""The lists that a user types for a study. Commas part the values, or semicolons where commas are decimal marks."""

from rdcmccc.errors import InputError
from rdcmccc.files.read.typed import parse_length_km, parse_number


def parse_shares(text: str) -> list[float]:
    """Read percentages, and return them as shares from 0 to 1.

    >>> parse_shares("15, 20%"), parse_shares("12,5; 50")
    ([0.15, 0.2], [0.125, 0.5])
    """
    percents = [parse_number(part.removesuffix("%"), "Each PMU share") for part in _parts(text, "PMU share")]
    for percent in percents:
        if not 0 < percent <= 100:
            raise InputError(f"Each PMU share must be above 0% and at most 100%, not {percent:g}%.")
    return [percent / 100 for percent in percents]


def parse_deltas_km(text: str) -> list[float]:
    """Read lengths, each in km unless it names another unit."""
    return [parse_length_km(part, "Each delta") for part in _parts(text, "delta")]


def _parts(text: str, what: str) -> list[str]:
    parts = [part.strip() for part in text.split(";" if ";" in text else ",") if part.strip()]
    if not parts:
        raise InputError(f"Give at least one {what}, with commas between several.")
    return parts
