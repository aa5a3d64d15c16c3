import math
import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from rdcmccc import Corridor, InputError, LinkOptions, Problem, Site, Sites, solve, write_report
from rdcmccc.model.link_options import LINK_OPTIONS
from rdcmccc.model.option import Option
from rdcmccc.report import report_html
from tests.analysis.designs import along_design, double_circuit, seeded_design
from tests.browser.driver import chromium
from tests.plan.designs import designed, whole_programme

TRIANGLE = Problem(Sites.from_xy([(0, 0), (3, 0), (0, 4)]), "0", ["1", "2"], delta_km=10)
MARKUP = '<img src="x" onerror="alert(1)">{{1/0}}${1+1}</script>'


class Page(HTMLParser):
    """What a reader sees of a report: its words, and the cells of its tables."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text, self.rows = [], "", []
        self.feed(html)
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.rows += [[]] * (tag == "tr")

    def handle_data(self, data):
        self.text += data
        if self.lasttag in ("td", "th") and data.strip():
            self.rows[-1] = [*self.rows[-1], data]


def test_the_figures_of_a_known_design():
    options = LinkOptions(price_per_km=20_000, currency="EUR")
    design = replace(solve(replace(TRIANGLE, link_options=options), "sweep"), lower_bound=200_000)
    page = Page(report_html(design, repair_hours=6))
    assert ["Cable at 20,000 EUR a km", "12.00", "km", "20,000", "240,000", "given"] in page.rows
    assert ["Total", "286,200"] in page.rows and ["1", "2", "9.00", "1.00"] in page.rows
    for words in (
        "at most 20.0% above the best possible",
        "cost less than 200,000 EUR",
        "None of the 3 single failures leaves",
        "3 of the 3 double failures leave",
        "a repair takes 6 h",
        "no two routes of one PMU cross",
    ):
        assert words in page.text


@pytest.mark.parametrize("seed", range(9))
def test_every_kind_of_design_has_every_section(seed):
    design = seeded_design(seed)
    page = Page(report_html(design))
    assert all(
        title in page.text
        for title in ("Bill of materials", "assumptions", "least margin", "Any one cut", "Availability")
    )
    assert ("Shared trenches" in page.text) == (design.problem.link_options.matrices is None)
    assert not any(cell in ("None", "nan", "inf", "-0.000") for row in page.rows for cell in row)


@pytest.mark.parametrize("seed", range(6))
def test_spurs_centers_and_choices_are_stated(seed):
    design = along_design(seed)
    page, problem = Page(report_html(design)), design.problem
    assert "except on spurs and in yards" in page.text
    assert ("The centers are not tied" in page.text) == bool(design.warnings) and "--tie" not in page.text
    assert ("no spare route" in page.text) == (problem.backup_center is not None)
    assert ("Required links" in page.text) == bool(problem.require)
    assert "Merging distance: 60 m (lines this near are one right of way)" in page.text


def test_a_double_circuit_is_not_said_to_survive_a_cut():
    text = Page(report_html(double_circuit())).text
    assert "2 PMUs can be lost by one cut" in text and "side by side" in text and "None of the" not in text


def test_a_new_plain_option_shows_by_itself(monkeypatch):
    design = solve(TRIANGLE, "sweep")
    monkeypatch.setattr(LinkOptions, "slack", 2.5, raising=False)
    option = Option("Slack", "--slack", "spare fibre", "length", unit="%", name="slack", default=0.0)
    monkeypatch.setitem(LINK_OPTIONS, "slack", option)
    assert "Slack: 2.5 % (spare fibre)" in Page(report_html(design)).text


def test_an_infeasible_problem_gets_its_reasons_and_remedies():
    page = Page(report_html(solve(replace(TRIANGLE, delta_km=8), "sweep")))
    assert ["1", "needs a delta of 9 km"] in page.rows
    assert "Raise delta to 9 km" in page.text and "Bill of materials" not in page.text


def test_a_design_that_fails_verification_is_not_vouched_for():
    design = solve(TRIANGLE, "sweep")
    for broken in (replace(design, problem=replace(TRIANGLE, delta_km=5)), replace(design, links=design.links[1:])):
        page = Page(report_html(broken))
        assert "does not pass verification" in page.text and "was checked" not in page.text


def test_names_stay_text():
    sites = Sites(Site(f"{MARKUP}{at}", 33 + at % 2 / 10, at / 10, MARKUP) for at in range(3))
    problem = Problem(sites, sites.ids[0], sites.ids, delta_km=99, link_options=LinkOptions(currency=MARKUP))
    html = report_html(solve(problem, "sweep"), title=MARKUP)
    page = Page(html)
    assert MARKUP in page.text and not {"img", "script"} & set(page.tags)
    assert not re.search(r"(src|href)=(\"|&#34;)(?!data:|x)", html)


def test_an_earlier_report_survives_a_failure(tmp_path):
    path, design = tmp_path / "report.html", solve(TRIANGLE, "sweep")
    write_report(design, path, title="First")
    with pytest.raises(InputError, match="cut rate"):
        write_report(design, path, cuts_per_1000_km_year=-1)
    assert "<h1>First</h1>" in path.read_text(encoding="utf-8")


def test_page_one_stands_alone():
    plan = whole_programme()
    first, rest = report_html(plan).split("<h2>", 1)
    page, units = Page(first), plan.design.problem.units
    assert ["Protection", "R = 2, 10 ms", "1", "0", "0", "1", "0", "0"] in page.rows
    assert ["All", "3", "0", "0", "2", "1", "1"] in page.rows
    year = plan.stages.years[1]
    assert ["1", units.headline(year.spent + year.equipment_cost), "0"] in page.rows
    for words in (units.headline(plan.materials.total), "2 of 3", "1 PMU cannot be served", "Fire cuts off 1 PMU"):
        assert words in page.text
    assert (page.tags.count("li"), page.tags.count("svg")) == (3, 1) and "best possible" not in page.text
    assert "a straight link from" in rest
    assert "has no route to the control center" in rest and "no timely way around it" in rest


def test_page_one_of_an_update_tells_what_it_adds():
    design = whole_programme().design
    approved = next(link for link in design.links if link.ends == {"C", "D"})
    update = replace(design, problem=replace(design.problem, require=[("C", "D"), ("A", "B")]))
    added = design.problem.units.headline(design.cost - approved.cost)
    assert f"This plan adds links for {added}." in Page(report_html(update, appendices=False)).text
    assert "beforehand" not in report_html(design, appendices=False)


def test_many_prices_share_a_line_of_the_bill():
    radios = [Corridor("0", str(at), cost=100 * at, medium="leased") for at in range(1, 10)]
    sites, options = Sites.from_xy([(at, at % 2) for at in range(10)]), LinkOptions(corridors=radios, currency="EUR")
    problem = Problem(sites, "0", sites.ids, delta_km=99, faults=0, link_options=options)
    page = Page(report_html(designed(problem, {pmu: [f"{pmu} 0"] for pmu in problem.pmus}), appendices=False))
    assert ["Links at 4 other prices, which the workbook lists", "3,000"] in page.rows and [
        "Links",
        "4,500",
    ] in page.rows


def test_appendices_can_be_left_out_and_miles_stay_miles():
    plan = whole_programme(length_unit="mi")
    plan = replace(plan, design=replace(plan.design, ending="Keep proving, or give a time limit."))
    text = Page(report_html(plan, appendices=False)).text
    assert "Appendix" not in text and " km" not in re.sub(r"Optics, \d+ km", "", text)
    text = Page(report_html(plan, appendices=["proof"])).text
    assert text.count("Appendix") == 1 and "above the best possible" in text and "Keep proving" not in text
    with pytest.raises(InputError, match="one of sections"):
        report_html(plan, appendices=["prices"])


@pytest.mark.slow
def test_a_ring_of_ten_prints_on_two_pages():
    sites = Sites(
        Site(f"Substation {at}", 33 + math.sin(at * 0.57) / 9, -112 + math.cos(at * 0.57) / 9) for at in range(11)
    )
    prices = LinkOptions(price_per_km=20_000, currency="USD")
    html = report_html(solve(Problem(sites, sites.ids[0], sites.ids, delta_ms=10, link_options=prices), "sweep"))
    with chromium() as browser:
        page = browser.new_page()
        page.set_content(html)
        assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("A4", "Letter")] == [2, 2]
