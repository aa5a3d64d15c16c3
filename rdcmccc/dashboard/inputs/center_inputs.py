"""The control center and the backup center, each chosen by name, id or position."""

from collections.abc import Callable

from rdcmccc.dashboard.inputs import rule_inputs, site_search
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.dashboard.state.workspace import Workspace
from rdcmccc.files.read.typed import choose_control_center
from rdcmccc.model.sites import Site, Sites


def show(work: Workspace) -> None:
    """The two boxes."""
    draft = work.draft

    hint = "Search by name or id. For a place that is no substation, type its position, such as 33.45,-112.07."
    _choose(draft, "Control center", draft.center, work.set_center, "Type a name, an id or LAT,LON", hint)
    hint = (
        "Each PMU then gets a route to each center, and so survives the loss of either. With R = 1, it has no spare "
        "route once a center is lost. Give a name, an id or LAT,LON."
    )
    _choose(draft, "Backup center", draft.centers.backup, draft.set_backup, "None", hint)
    if not draft.is_idle("tie_centers"):
        rule_inputs.show_rule(draft, "tie_centers")


def _choose(
    draft: Draft, role: str, chosen: str | None, take: Callable[[Site | None], object], placeholder: str, hint: str
) -> None:
    def find(text: str) -> Site:
        sites = draft.sites
        if text not in sites:  # a new position takes the id of the one that it replaces
            sites = Sites(
                (site for site in sites if site.id != chosen or site.id in draft.area.all), planar=sites.planar
            )
        among, center = choose_control_center(sites, text, role)
        return among[center]

    site_search.show(
        role, draft.sites, chosen, take, find, edition=draft.area.edition, placeholder=placeholder, hint=hint
    )
