import math
import random
from dataclasses import replace
from itertools import pairwise, product

import pytest

from rdcmccc import InputError, Need, Problem
from rdcmccc.plan import ordering
from rdcmccc.plan.options import PlanOptions
from rdcmccc.plan.plan import make_plan
from tests.analysis.designs import along_design
from tests.plan.designs import chain, designed, lines, whole_programme

IN_A_CHILD = ordering.years_in_a_child


@pytest.fixture(autouse=True)
def _in_this_process(monkeypatch):
    monkeypatch.setattr(ordering, "years_in_a_child", ordering.best_years)


def staged(design, budget, **options):
    return make_plan(design, PlanOptions(yearly_budget=budget, **options)).stages


def score(design, year_of, last):
    total = 0
    for pmu in design.problem.pmus:
        years = [max(year_of[frozenset(hop)] for hop in pairwise(route)) for route in design.routes[pmu]]
        total += design.problem.weight_of(pmu) * (2 * last - min(years) - max(years))
    return total


def affordable(design, year_of, budget, last):
    spent = [sum(link.cost for link in design.links if year_of[link.ends] <= year) for year in range(last + 1)]
    return all(amount <= year * budget + 1e-6 for year, amount in enumerate(spent))


@pytest.mark.parametrize("seed", range(10))
def test_the_order_against_brute_force(seed):
    design, pick = along_design(seed, points=7), random.Random(seed)
    needs = {pmu: Need(weight=pick.choice([1, 1, 3])) for pmu in design.problem.pmus}
    design = replace(design, problem=replace(design.problem, needs=needs))
    budget, sections = design.cost / pick.uniform(2.1, 3), make_plan(design).sections
    orders = (
        {link.ends: year for section, year in zip(sections, years, strict=True) for link in section.links}
        for years in product((1, 2, 3), repeat=len(sections))
    )
    best = max(score(design, order, 3) for order in orders if affordable(design, order, budget, 3))
    stages = staged(design, budget)
    assert affordable(design, stages.year_of, budget, 3) and max(stages.year_of.values()) == 3
    assert score(design, stages.year_of, 3) == best
    weight = design.problem.weight_of
    assert sum(weight(pmu) for year in stages.years[:-1] for pmu in (*year.connected, *year.complete)) == best


@pytest.mark.parametrize("seed", range(2))
def test_many_years_keep_the_budget_and_every_approved_year(seed):
    design, pick = along_design(seed, points=18), random.Random(seed)
    budget, approved, spent = design.cost / 13.5, {}, 0
    for section in sorted(make_plan(design).sections, key=lambda _: pick.random()):
        spent += section.cost
        if pick.random() < 0.7:
            approved |= {link.ends: math.ceil(spent / budget) for link in section.links}
    stages = staged(design, budget, approved_years=approved)
    assert affordable(design, stages.year_of, budget, 14)
    assert all(stages.year_of[ends] <= year for ends, year in approved.items())
    assert not any("approved" in note for note in stages.notes)


def star(**needs):
    sites, options = lines({"A": (0, 0), "B": (10, 0), "C": (0, 9)}, "A-B A-C")
    problem = Problem(sites, "A", ["B", "C"], delta_km=99, faults=0, link_options=options, needs=needs)
    return designed(problem, {"B": ["B A"], "C": ["C A"]})


def test_an_approved_year_that_the_budget_cannot_keep_is_told():
    stages = staged(star(), 10, approved_years={frozenset("AB"): 1, frozenset("AC"): 1})
    assert "cannot keep the approved year of 1 section" in stages.notes[0]
    assert [year.spent for year in stages.years] == [0, 10, 9]


def test_weights_decide_in_a_process_of_its_own(monkeypatch):
    monkeypatch.setattr(ordering, "years_in_a_child", IN_A_CHILD)
    stages = staged(star(B=Need(weight=2)), 10)
    assert (stages.years[1].complete, stages.curve) == (("B",), ((0, 0, 0), (10, 1, 1), (19, 2, 2)))


def test_saved_years_are_kept_only_while_they_fit():
    design, saved = star(B=Need(weight=2)), {frozenset("AC"): 1, frozenset("AB"): 2}
    assert make_plan(design, PlanOptions(yearly_budget=10), years=saved).stages.year_of == saved
    assert make_plan(design, PlanOptions(yearly_budget=[5, 5, 9]), years=saved).stages.year_of[frozenset("AC")] == 3


def test_money_carries_over_and_an_idle_year_says_so():
    stages = staged(chain({"Z": 25}, ["Z"]), [5, 10])
    assert [(year.budget, year.spent) for year in stages.years[1:]] == [(5, 0), (10, 0), (10, 25)]
    assert stages.notes[0] == "The money of years 1, 2 finishes no section, and carries over."
    assert stages.notes[1].startswith("Year 3 spends more than one year's budget")
    assert [bool(year.note) for year in stages.years] == [False, True, True, False]


def test_the_years_share_out_the_equipment_and_existing_fibre_is_stage_0():
    plan = whole_programme()
    years = plan.stages.years
    assert [(year.connected, year.complete) for year in years] == [((), ()), (("T", "C"), ()), (("T", "C"), ("T", "C"))]
    assert plan.stages.year_of[frozenset("AB")] == 0 == years[0].equipment_cost < years[2].equipment_cost
    assert sum(year.spent + year.equipment_cost for year in years) == pytest.approx(plan.materials.total)


@pytest.mark.parametrize(("budget", "words"), [(0, "more than 0"), ([5, -1], "more than 0"), (0.99, "over 50 years")])
def test_a_useless_budget_is_refused(budget, words):
    design = chain({"Z": 50}, ["Z"])
    assert len(staged(design, 1).years) == 51
    with pytest.raises(InputError, match=words):
        make_plan(design, PlanOptions(yearly_budget=budget))
