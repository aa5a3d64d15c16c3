"""Releases 1 and 2 kept some facts only as sentences among a design's notes. Here they become values."""

from dataclasses import replace

from rdcmccc.model.design import Design

_ENDING = "The solve stopped"
_NARROWER_PROOF = "proofs hold for the links kept"  # release 1 then proved its bound on some of the links alone
_CONSTRUCTIONS = ("sweep", "christofides", "paths")


def migrated(design: Design) -> Design:
    """A design that one of those releases saved, with `ending`, `repeatable` and `bound_holds` filled in."""
    by_work = design.work_limit is not None and design.time_limit_s is None
    return replace(
        design,
        ending=next((note for note in design.notes if note.startswith(_ENDING)), ""),
        repeatable=not design.stopped and (by_work or not design.found or design.method in _CONSTRUCTIONS),
        bound_holds=not any(_NARROWER_PROOF in note for note in design.notes),
    )
