"""Prices by line, and links of other media."""

import io
from dataclasses import replace

import pytest

from rdcmccc import Corridor, InputError, LinkOptions, Problem, read_lines, read_links, solve, verify
from rdcmccc.analysis.breakdown import break_down
from rdcmccc.files.read.lines import parse_line_price, price_lines
from rdcmccc.model.built import build_on
from rdcmccc.model.pricing import km_by_price, lines_of
from rdcmccc.model.rights_of_way import LinePrice
from tests.files.read.test_read_lines import SITES, A, B, C, D, file_of

LINES = [A, B], [(5, 0.03), (13, 0.03)], [A, D, C, B]
ROWS = [{"Name": "Main", "kV": "230;500"}, {"Name": "Under", "kV": 69}, {"Name": "Round", "kV": 115}]


def along_with(*prices, rows=ROWS):
    return read_lines(file_of(*LINES, properties=rows), SITES, prices=[*map(parse_line_price, prices)])


def solved(along, pmu="b", faults=0, delta=None, **options):
    options = LinkOptions(along=along, price_per_km=10, **options)
    problem = Problem(SITES, "a", [pmu], faults=faults, link_options=options, **(delta or {"delta_km": 200}))
    return solve(problem, "search", work_limit=200)


@pytest.mark.parametrize(
    ("prices", "by_price"),
    [
        ([], {10: 20}),
        (["kv=230:30"], {30: 12, 10: 8}),
        (["kV=230.0:4"], {4: 20}),
        (["kV=230:30", "kV=69:20"], {30: 12, 20: 8}),
        (["kV=230:30", "Name=Main:25"], {25: 12, 10: 8}),
    ],
)
def test_each_piece_costs_what_its_cheapest_line_does(prices, by_price):
    design = solved(along_with(*prices))
    (link,) = design.links
    assert km_by_price(design.problem, link) == pytest.approx(by_price)
    assert design.cost == pytest.approx(sum(price * km for price, km in by_price.items()))
    assert link.lines == ("Main", "Under") and lines_of(design.problem, link)[1].columns["kV"] == "69"


def test_the_solver_goes_round_a_dear_line_and_prices_can_be_taken_back():
    dear = along_with("kV=500:100")
    assert solved(dear).cost == pytest.approx(600)
    assert price_lines(dear, []) == along_with() and price_lines(dear, []).notes == along_with().notes


def test_a_column_of_prices_counts_unless_a_price_is_given():
    rows = [{"kV": 230, "cost per mile": 3 * 16.09344}, {"kV": 69}, {"kV": 115, "cost per mile": 160934.4}]
    assert solved(along_with(rows=rows)).cost == pytest.approx(12 * 30 + 8 * 10)
    assert solved(along_with("kV=230:5", rows=rows)).cost == pytest.approx(100)
    assert "'cost' is not used" in " ".join(along_with(rows=[{"cost": 5}] * 3).notes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: along_with("kV=230:-5"), "at least 0|negative"),
        (lambda: along_with("kV=230:dear"), "price for kV=230"),
        (lambda: along_with("kV=230"), "as kV=230,500:45000"),
        (lambda: along_with("kV=345:5"), "fits no line.*'345'.*'69'"),
        (lambda: along_with("Owner=us:5"), "no column 'Owner'.*Name, kV"),
        (lambda: along_with(rows=[{"price per km": cell} for cell in (1, "cheap", 3)]), "feature 2: 'cheap'"),
        (lambda: LinePrice("kV", [230], float("nan")), "finite number"),
        (lambda: LinkOptions(corridors=[Corridor("a", "b", medium="leased")]), "needs a cost of its own"),
        (lambda: LinkOptions(along=along_with(), max_span_km=80), "reach of the optics"),
        (lambda: read_links(io.BytesIO(b"from,to,delay_ms\na,b,2 km"), SITES), "row 2.*no delay"),
    ],
)
def test_errors_name_the_cause(make, message):
    with pytest.raises(InputError, match=message):
        make()


def radio(ends="t,b"):
    table = f"from,to,Medium,cost,Latency (ms)\n{ends},microwave,90,2\nc,d,Fiber,1000,".encode()
    return read_links(io.BytesIO(table), SITES).corridors


@pytest.mark.parametrize("delta", [{"delta_ms": 2.35}, {"delta_km": 428.2}])
def test_a_radio_link_has_its_own_price_and_delay(delta):
    assert [link.medium for link in radio()] == ["microwave", ""]
    design = solved(along_with(), "t", delta=delta, corridors=radio(), price_per_link=7)
    assert design.cost == pytest.approx(200 + 7 + 90) and sum(link.fibre_km for link in design.links) == 20
    assert break_down(design).pmus[0].delay_ms == pytest.approx(2 + 0.098 + 2 * 0.125)
    tighter = {name: 0.99 * value for name, value in delta.items()}
    assert solve(replace(design.problem, **tighter)).status == "infeasible"

    later = solve(build_on(design.problem, design).problem, "search", work_limit=200)
    assert later.cost == 0 and sorted(link.delay for link in later.links) == pytest.approx(
        sorted(link.delay for link in design.links)
    )


def test_a_radio_link_is_a_second_route_beside_the_fibre():
    design = solved(along_with(), faults=1, delta={"delta_ms": 5}, corridors=radio("a,b"))
    assert design.cost == pytest.approx(290) and {link.medium for link in design.links} == {"", "microwave"}
    assert solve(build_on(design.problem, design).problem, "search", work_limit=200).cost == 0


@pytest.mark.parametrize("change", [{"cost": 200}, {"lines": ("Round",)}, {"medium": "leased"}])
def test_verify_checks_prices_lines_and_media_by_itself(change):
    design = solved(along_with("kV=230:30"))
    assert not verify(design) and verify(replace(design, links=[replace(design.links[0], **change)]))
