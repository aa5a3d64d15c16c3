"""The words of all the languages in vocabulary.toml."""

import tomllib
from functools import cache
from importlib import resources

from rdcmccc.files.parsing.text import plain


@cache
def _languages() -> dict[str, dict[str, str]]:
    return tomllib.loads(resources.files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


@cache
def phrases(key: str) -> frozenset[str]:
    """What every language lists under `key`, in the form of `text.plain`."""
    return frozenset(plain(item) for words in _languages().values() for item in words.get(key, "").split(",")) - {""}
