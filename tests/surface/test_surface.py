"""A program written against a release keeps working. Never take a line out of `released.txt`."""

import inspect
import re
from pathlib import Path

import pytest

import rdcmccc
from tests.surface import surface

PINNED = set(Path(__file__).with_name("released.txt").read_text("utf-8").splitlines())


def test_nothing_that_was_released_is_gone_or_changed():
    assert sorted(PINNED - set(surface.lines())) == []


def test_nothing_becomes_public_unnoticed():
    """If it is meant, run `python -m tests.surface.surface > tests/surface/released.txt`."""
    assert sorted(set(surface.lines()) - PINNED) == []


@pytest.mark.parametrize("name", [name for name in rdcmccc.__all__ if inspect.isfunction(getattr(rdcmccc, name))])
def test_a_public_function_explains_each_parameter_and_its_result(name):
    function = getattr(rdcmccc, name)
    text, signature = inspect.getdoc(function), inspect.signature(function)
    assert [word for word in signature.parameters if not re.search(rf"^ +\**{word}:", text, re.MULTILINE)] == []
    assert "Returns:" in text or signature.return_annotation in (None, "None")


@pytest.mark.parametrize("name", [name for name in rdcmccc.__all__ if inspect.isclass(getattr(rdcmccc, name))])
def test_a_public_class_explains_each_of_its_values(name):
    kind = getattr(rdcmccc, name)
    words = [word for word in getattr(kind, "__dataclass_fields__", ()) if not word.startswith("_")]
    assert [word for word in words if not re.search(rf"^ +{word}:", inspect.getdoc(kind), re.MULTILINE)] == []
