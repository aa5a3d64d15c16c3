"""Drafts that start from a sample, a file or a design, and bringing a draft to the inputs of another problem."""

from rdcmccc.dashboard.state.choices import choices_in
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.network_files import LinesDraft
from rdcmccc.dashboard.state.plan_draft import PlanDraft
from rdcmccc.dashboard.state.pmu_draft import PmuDraft
from rdcmccc.dashboard.state.rules_draft import PLAIN_RULES, RulesDraft
from rdcmccc.dashboard.state.sites_draft import SiteFilter, SitesDraft
from rdcmccc.dashboard.state.uploads import Upload
from rdcmccc.model.design import Design
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites
from rdcmccc.samples import SAMPLES, asset, load_sample
from rdcmccc.solvers.solve import DEFAULT_TIME_LIMIT_S, METHODS


def _new(title: str, area: SitesDraft) -> Draft:
    """A new project starts as utilities build. The fields' defaults are what older projects must keep."""
    return Draft(title, area, rules=RulesDraft(tie_centers=True), relays_along="none")


def draft_of_sample(name: str) -> Draft:
    """A draft that gives what `load_sample` does."""
    sample = SAMPLES[name]
    share = sample.pmu_share
    pmu = PmuDraft("column") if share is None else PmuDraft("share", percent=100 * share)
    draft = _new(sample.title, SitesDraft(sample.sites))
    draft.sample, draft.pmu = name, pmu
    if sample.lines_file is not None:  # as an upload, so that its filters and distances can be tried
        upload = Upload(sample.lines_file, asset(f"data/{sample.lines_file}").read_bytes())
        draft.network.lines, draft.network.existing = (
            LinesDraft("the sample", upload, where={column: (value,) for column, value in (where or {}).items()})
            for where in (sample.lines_where, sample.existing_where)
        )
        draft.network.existing = draft.network.existing if sample.existing_where else None
    if sample.needs:
        draft.pmu = PmuDraft("list", sample.pmus)
    adopt(draft, load_sample(name), "the sample")
    draft.plan = PlanDraft.of(sample.plan_options)
    if sample.buildings_where is not None:
        draft.plan.buildings = SiteFilter(sample.buildings_where[0], sample.buildings_where[1:])
    return draft


def draft_of_file(upload: Upload) -> Draft:
    """A draft on a file of sites. Raises InputError only if no correction could make it readable."""
    draft = _new(upload.name, SitesDraft(upload=upload))
    draft.pmu.fit(draft.area.all)
    return draft


def draft_of_design(design: Design, title: str) -> Draft:
    """A draft with all the inputs of a design."""
    draft = _new(title, SitesDraft(design.problem.sites))
    adopt_design(draft, design)
    if design.time_limit_s != DEFAULT_TIME_LIMIT_S:  # which an older solve with no limit states too
        draft.solver.time_limit_s = design.time_limit_s
    return draft


def adopt_sites(draft: Draft, sites: Sites) -> None:
    """Make these the study area. Those that the file lacks are centers of the user's own."""
    area = draft.area
    draft.centers.own = tuple(site for site in sites if site.id not in area.all)
    area.dropped = ()
    if any(site.id in area.all and site.id not in area.kept for site in sites):
        area.filters, area.box = {}, None
    area.dropped = tuple(site for site in area.kept.ids if site not in sites)


def adopt(draft: Draft, problem: Problem, origin: str = "the design") -> None:
    """Make `problem()` give this problem, which is on the same sites, changing no more than that takes."""
    draft.centers.control, draft.centers.backup = problem.control_center, problem.backup_center
    draft.network.adopt(problem.link_options, draft.sites, draft.area.all, origin)
    draft.delta.adopt(problem)
    draft.classes.adopt(problem.needs, draft.sites, problem.pmus)
    draft.match_deltas(problem.delay_unit)
    for name in PLAIN_RULES:
        if not draft.is_idle(name):
            draft.set_rule(name, getattr(problem, name))
    if set(draft.pmus_or_none()) != set(problem.pmus):  # after the rules, on which placement depends
        draft.set_pmus(problem.pmus)
    draft.choices, draft.approved = choices_in(problem, draft.choices, draft.approved)


def adopt_design(draft: Draft, design: Design) -> None:
    """Take a design's problem as it was asked, so that a solve tries every PMU again, and its method and seed."""
    adopt(draft, design.asked)
    draft.solver.method = design.method if design.method in METHODS else draft.solver.method
    draft.solver.seed = design.seed
