"""The planner's say in where fibre runs: links that are required, forbidden or offered, and gaps that are closed."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from rdcmccc.dashboard.state.choices import LinkChoice, Pair, Verb, ends_of
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.errors import InputError
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Problem


def choose(draft: Draft, verb: Verb, pairs: Iterable[Pair], label: str = "") -> None:
    """Require or forbid links as one choice, after those made so far. One that is made already changes nothing.

    Args:
        draft: The inputs to change.
        verb: "require" or "forbid".
        pairs: The ends of each link: the id or name of a site, or the id of a splice.
        label: The choice's name in the list; by default that of its first link.

    Raises:
        InputError: An end is unknown, a link cannot be built, or another choice says the opposite. All stays as it was.
    """
    bare = draft.bare_problem()
    if found := [(bare.points.find(start).id, bare.points.find(end).id) for start, end in pairs]:
        replace(bare, **{verb: found})  # type: ignore[arg-type]  # it refuses a link from a site to itself
        add_choices(draft, [LinkChoice.of(verb, bare, found, label)])


def add_choices(draft: Draft, choices: Sequence[LinkChoice]) -> None:
    """Add all of these that are new, or else none. Raises InputError as `choose` does."""
    draft.choices += draft.laid_choices().admit(choices, draft.bare_problem())


def lift(draft: Draft, *choices: LinkChoice) -> None:
    """Lift these choices."""
    draft.choices = tuple(made for made in draft.choices if made not in choices)


def lift_pairs(draft: Draft, pairs: Iterable[Pair]) -> None:
    """Lift each choice that holds one of these pairs."""
    ends = ends_of(pairs)
    with suppress(InputError):
        lift(draft, *(choice for choice, own in draft.laid_choices().fitting.items() if ends & ends_of(own)))


def add_link(draft: Draft, link: Corridor) -> None:
    """Allow a further link between two sites. Raises InputError if it cannot be priced, and then adds nothing."""
    Problem(draft.sites, link.start, [link.end], delta_km=1, link_options=LinkOptions(corridors=[link]))
    draft.network.added = tuple(dict.fromkeys([*draft.network.added, link]))


def set_join_m(draft: Draft, metres: float) -> None:
    """Read the lines with another joining distance. Raises InputError if their file is not at hand."""
    if (lines := draft.network.lines) is None or lines.upload is None:
        raise InputError("These lines came with a design. To join more of them, open their file on the Network page.")
    lines.distances = replace(lines.distances, join_m=metres)
