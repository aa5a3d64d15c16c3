"""The networks that the lines form, and the joining distance or the links that would make them one."""

import numpy as np
import streamlit as st

from rdcmccc.dashboard import widgets
from rdcmccc.dashboard.state import steering
from rdcmccc.dashboard.state.draft import Draft
from rdcmccc.model import geometry, wording
from rdcmccc.model.rights_of_way import RightsOfWay
from rdcmccc.model.sites import Site


def show(draft: Draft, along: RightsOfWay | None) -> None:
    """Nothing if the lines form one network."""
    lines, sites = draft.network.lines, draft.sites
    if along is None or lines is None or len(along.networks) < 2:
        return
    networks = [[sites[point] for point in sorted(network) if point in sites] for network in along.networks]
    main, *islands = sorted(filter(None, networks), key=lambda own: all(site.id != draft.center for site in own))
    pmus = set(draft.pmus_or_none())
    off = [site for island in islands for site in island]
    st.markdown(
        f"**The lines form {len(along.networks):,} networks.** Off the main one lie "
        f"{wording.count_text(len(off), 'site')}, with {wording.count_text(sum(s.id in pmus for s in off), 'PMU')}. "
        "To reach them, widen the joining distance where lines nearly meet, or add a link under Other links."
    )
    if lines.upload is not None and along.joining is not None:
        _offer_joining(draft, along, *along.joining)
    rows = [_row(draft, along, island, main, pmus) for island in islands]
    widgets.table(rows, decimals=1, height=260 if len(rows) > 6 else "content")


def _offer_joining(draft: Draft, along: RightsOfWay, widest_m: float, left: int) -> None:
    narrowest_m = next(gap.join_m for gap in along.gaps if gap.sites)
    effects = {narrowest_m: "closes the narrowest gap", widest_m: f"leaves {wording.count_text(left, 'network')}"}
    hint = "This joins every line that ends so near another. Check on the map that they really meet."
    with st.container(horizontal=True, gap="xsmall"):
        for join_m, effect in effects.items():
            label = f"Join lines within {join_m:,.0f} m, which {effect}"
            st.button(label, on_click=steering.set_join_m, args=(draft, join_m), help=hint)


def _row(draft: Draft, along: RightsOfWay, island: list[Site], main: list[Site], pmus: set[str]) -> dict[str, object]:
    from scipy.spatial import KDTree

    planar, units, ids = draft.sites.planar, draft.units, {site.id for site in island}
    plane = geometry.Plane(island[0].lon, island[0].lat, planar)
    here, there = (plane.project([(site.lon, site.lat) for site in own]) for own in (island, main))
    away, nearest = KDTree(there).query(here)
    start, end = island[at := int(np.argmin(away))], main[nearest[at]]
    km = geometry.path_km([(start.lon, start.lat), (end.lon, end.lat)], planar)
    return {
        "Sites": len(island),
        "PMUs": len(ids & pmus),
        "Shortest link to the main network": f"{start.name or start.id} – {end.name or end.id}",
        f"Length ({units.length_unit})": units.in_length_unit(km),
        "Narrowest gap (m)": next((round(gap.metres) for gap in along.gaps if ids.intersection(gap.sites)), None),
    }
