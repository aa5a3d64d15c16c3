import re
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from rdcmccc import InputError, LinkOptions, Problem, Site, Sites, solve, write_report
from rdcmccc.model.link_options import LINK_OPTIONS
from rdcmccc.model.option import Option
from rdcmccc.report import report_html
from tests.analysis.designs import along_design, double_circuit, seeded_design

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
        if self.lasttag in ("td", "th", "i") and data.strip():
            self.rows[-1] = [*self.rows[-1], data]


def test_the_figures_of_a_known_design():
    options = LinkOptions(price_per_km=20_000, currency="EUR")
    design = replace(solve(replace(TRIANGLE, link_options=options), "sweep"), lower_bound=200_000)
    page = Page(report_html(design, repair_hours=6))
    assert ["Total", "2", "3", "240,000", "12.000"] in page.rows
    assert ["1", "Ring 1", "9.000", "0.294", "1.000"] in page.rows
    for words in (
        "at most 20.0% above the best possible",
        "costs less than 200,000 EUR",
        "None of the 3 single failures leaves",
        "3 of the 3 double failures leave",
        "a repair takes 6 h",
        "Nowhere do two routes",
    ):
        assert words in page.text


@pytest.mark.parametrize("seed", range(18))
def test_every_kind_of_design_has_every_section(seed):
    design = seeded_design(seed)
    page = Page(report_html(design))
    assert all(
        title in page.text for title in ("Proof status", "Assumptions", "Margins", "Any one link", "Availability")
    )
    assert ("Shared trenches" in page.text) == (design.problem.link_options.matrices is None)
    assert not any(cell in ("None", "nan", "inf", "-0.000") for row in page.rows for cell in row)


@pytest.mark.parametrize("seed", range(6))
def test_spurs_centers_and_choices_are_stated(seed):
    design = along_design(seed)
    page, problem = Page(report_html(design)), design.problem
    assert design.exposure.text in page.text and "except on spurs and in yards" in page.text
    assert "disjoint routes each" not in page.text
    assert ("no spare route" in page.text) == (problem.backup_center is not None)
    assert ("Required links" in page.text) == bool(problem.require)
    assert ["Merging distance", "60 m: lines this near are one right of way"] in page.rows


def test_a_double_circuit_is_not_said_to_survive_a_cut():
    text = Page(report_html(double_circuit())).text
    assert "0 fully protected" in text and "side by side" in text and "None of the" not in text


def test_a_new_plain_option_shows_by_itself(monkeypatch):
    design = solve(TRIANGLE, "sweep")
    monkeypatch.setattr(LinkOptions, "slack", 2.5, raising=False)
    option = Option("Slack", "--slack", "spare fibre", "length", unit="%", name="slack", default=0.0)
    monkeypatch.setitem(LINK_OPTIONS, "slack", option)
    assert ["Slack", "2.5 %: spare fibre"] in Page(report_html(design)).rows


def test_an_infeasible_problem_gets_its_reasons_and_remedies():
    page = Page(report_html(solve(replace(TRIANGLE, delta_km=8), "sweep")))
    assert ["1", "needs a delta of 9 km"] in page.rows
    assert "Raise delta to 9 km" in page.text and "Margins" not in page.text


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
