from dataclasses import replace

import pytest

from rdcmccc import Area, Corridor, Design, Link, LinkOptions, Problem, Sites, verify

# A bow tie: the center 0 and relay 1 make one triangle with 2, and PMU 4 makes another with 2 and 3.
SITES = Sites.from_xy([(0, 0), (0, 3), (4, 0), (8, 3), (8, 0)])
PROBLEM = Problem(SITES, "0", ["4"], delta_km=16)
LINKS = tuple(Link(a, b, km, km, km) for (a, b), km in {"01": 3, "12": 5, "02": 4, "23": 5, "34": 3, "24": 4}.items())
DESIGN = Design(PROBLEM, "feasible", "by hand", links=LINKS, routes={"4": ["420", "43210"]})


def ruled(**rules):
    return replace(DESIGN, problem=replace(PROBLEM, **rules))


def optioned(**options):
    return ruled(link_options=LinkOptions(**options))


def routed(*routes):
    return replace(DESIGN, routes={"4": routes})


def first_link(**changes):
    return replace(DESIGN, links=(replace(LINKS[0], **changes), *LINKS[1:]))


def test_a_valid_design_passes():
    assert verify(DESIGN) == []
    assert verify(ruled(bound="cycle", delta_km=24)) == []
    assert verify(ruled(delta_km=None, delta_ms=1)) != []  # its delays are still in km
    assert DESIGN.cost == 24 and [DESIGN.role(site) for site in "014"] == ["control_center", "relay", "pmu"]


BROKEN = {
    "is late": ruled(delta_km=15.999),
    "is late: 24 km": ruled(bound="cycle", delta_km=23.9),
    "share a site": ruled(disjoint="sites"),
    "relays are not allowed": ruled(relays="none"),
    "needs 3 routes, but has 2": ruled(faults=2),
    "PMU 3 needs 2 routes, but has 0": ruled(pmus=["3", "4"]),
    "has routes but is no PMU": ruled(pmus=["3"]),
    "share a link": routed("420", "4320"),
    "does not run from it": routed("420", "4321"),
    "from it to the control center": routed("420", "3210"),
    "passes a site twice": routed("420", "4321010"),
    "4 – 0, which is not built": routed("40", "43210"),
    "built twice": replace(DESIGN, links=(*LINKS, Link("1", "0", 3, 3, 3))),
    "does not join two of the sites": replace(DESIGN, links=(*LINKS, Link("1", "9", 3, 3, 3))),
    "states length 2 km": first_link(length_km=2),
    "cost 0 and": first_link(cost=0),
    "and delay 1,": first_link(delay=1),
    "not among the existing links": first_link(kind="existing", cost=0),
    "strays from its course": first_link(path=((0, 0), (1, 1), (0, 3))),
    "not among the straight links": optioned(corridors=[Corridor("0", "1")]),
    "longer than the longest span": optioned(max_span_km=4.5),
    "crosses a no-go area": optioned(no_go=[Area([(5, -1), (6, -1), (6, 0.5)])]),
    "but has length 3.9 km": optioned(detour=1.3),
    "cost 13": optioned(price_per_link=10),
    "called optimal": replace(DESIGN, status="optimal", lower_bound=23.9),
    "lower bound does not meet": replace(DESIGN, status="optimal"),
    "above the design's own cost": replace(DESIGN, lower_bound=25),
    "no design to check": Design(PROBLEM, "unknown", "by hand"),
}


def sharing(*listed, **rules):
    """Both routes of PMU 4 run over the link 2 – 4, with only the listed pairs as candidates."""
    options = LinkOptions(corridors=[Corridor(*ends) for ends in ("01", "12", "02", "24", *listed)])
    links = tuple(replace(link, kind="corridor") for link in LINKS if "3" not in link.ends)
    problem = replace(PROBLEM, **{"link_options": options, "share_spurs": True} | rules)
    return replace(DESIGN, problem=problem, links=links, routes={"4": ["420", "4210"]})


def test_routes_may_share_what_no_candidate_avoids():
    assert verify(sharing("34")) == verify(sharing(disjoint="sites")) == []
    assert verify(sharing("34", "23", forbid=[("2", "3")])) == []


BROKEN |= {
    "share a link.": sharing(share_spurs=False),
    "share a link that is no spur": sharing("34", "23", delta_km=12),  # however late the other way would be
    "share a site that is no spur": ruled(disjoint="sites", share_spurs=True),
    "share a link that": sharing("34", require=[("2", "3")]),
    "is forbidden": ruled(forbid=[("2", "1")]),
    "0 – 4 is required, but not built": ruled(require=[("0", "4")]),
    "no route to the center 1": replace(ruled(backup_center="1"), routes={"4": ["420", "4320"]}),
    "passes through a center": ruled(backup_center="1"),
    "neither a site nor one of the design's splices": replace(DESIGN, links=(*LINKS, Link("1", "9", 3, 3, 3))),
    "has the id of another point": replace(DESIGN, splices=(SITES["1"],)),
}


@pytest.mark.parametrize("words", BROKEN)
def test_each_kind_of_broken_design_is_rejected(words):
    assert any(words in violation for violation in verify(BROKEN[words]))
