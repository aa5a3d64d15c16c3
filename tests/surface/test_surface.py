"""A program written against a release keeps working. Never take a line out of `released.txt`."""

import inspect
import re

import pytest

import rdcmccc
from tests.surface import surface

PINNED = set(surface.RELEASED.read_text("utf-8").splitlines())


def test_nothing_that_was_released_is_gone_or_changed():
    assert sorted(PINNED - set(surface.lines())) == []


def test_nothing_becomes_public_unnoticed():
    """If it is meant, run `python -m tests.surface.surface`, which appends the new lines."""
    assert sorted(set(surface.lines()) - PINNED) == []


def test_pinning_new_lines_keeps_those_of_names_that_are_gone(tmp_path):
    file = tmp_path / "released.txt"
    file.write_text("gone\nsolve\n")
    surface.pin(file)
    pinned = file.read_text("utf-8").splitlines()
    assert pinned[:2] == ["gone", "solve"] and sorted(pinned[1:]) == surface.lines()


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
