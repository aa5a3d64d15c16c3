"""What one cut takes at once, and a design's exposure as the rows of a table."""

from collections.abc import Iterable, Mapping

from rdcmccc.analysis.breakdown import Row
from rdcmccc.analysis.names import point_names
from rdcmccc.analysis.sections import Section, section_of
from rdcmccc.model import wording
from rdcmccc.model.design import Design
from rdcmccc.model.exposure import ExposedStretch
from rdcmccc.model.links import Link


def risk_groups(design: Design) -> list[tuple[Link, ...]]:
    """The sets of two or more links that lie side by side, so that one cut takes them all; the gravest first."""
    if design.exposure is None:
        return []
    pmus: dict[frozenset[Link], set[str]] = {links: set() for links in design.exposure.side_by_side}
    for stretch in design.exposure.stretches:
        pmus.setdefault(frozenset(stretch.links), set()).update(stretch.pmus)
    order = {link.ends: at for at, link in enumerate(design.links)}
    groups = [(-len(own), -len(links), sorted(order[link.ends] for link in links)) for links, own in pmus.items()]
    return [tuple(design.links[at] for at in group) for *_, group in sorted(groups) if len(group) > 1]


def section_names(sections: Mapping[frozenset[str], Section], links: Iterable[Link]) -> list[str]:
    """The names of the sections on which these links lie, given `section_of` the design."""
    return list({sections[link.ends].number: sections[link.ends].name for link in links}.values())


def exposed_stretches(design: Design) -> tuple[ExposedStretch, ...]:
    """The stretches on which one cut takes all the routes of some PMU, the gravest first."""
    return () if design.exposure is None else design.exposure.stretches


def stretch_rows(design: Design, most_pmus: int | None = None) -> list[Row]:
    """A row for each of `exposed_stretches`, which names up to `most_pmus` of its PMUs."""
    names, sections = point_names(design), section_of(design)
    return [
        {
            "Stretch": number,
            "PMUs exposed": len(stretch.pmus),
            "Length (km)": stretch.length_km,
            "Cause": "one link" if len(stretch.links) == 1 else "side by side",
            "Links": "; ".join(sorted(section_names(sections, stretch.links))),
            "PMUs": wording.list_text([names[pmu] for pmu in stretch.pmus], most_pmus or len(stretch.pmus)),
        }
        for number, stretch in enumerate(exposed_stretches(design), 1)
    ]
