"""Time the parts of a plan: `python -m benchmarks.plan [DESIGN.geojson]`, for a design and for ten copies of it.

With no file it solves the sample of a whole programme. The copies lie side by side. A straight link joins the center of
each to the first, and that is not checked against the rules, since only the time matters here.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import replace

import rdcmccc
from rdcmccc import Design, Link, Problem, Site, Sites
from rdcmccc.model.geometry import path_km
from rdcmccc.plan import tables

YEARS = 4.6


def copies(design: Design, count: int) -> Design:
    problem = design.problem
    step = max(site.lon for site in problem.sites) - min(site.lon for site in problem.sites)

    def moved(site: Site, copy: int) -> Site:
        return replace(site, id=f"{copy}:{site.id}", name=f"{site.name} {copy}", lon=site.lon + copy * step)

    def link_of(link: Link, copy: int) -> Link:
        path = tuple((lon + copy * step, lat) for lon, lat in link.path)
        return replace(link, start=f"{copy}:{link.start}", end=f"{copy}:{link.end}", path=path)

    sites = Sites(moved(site, copy) for copy in range(count) for site in problem.sites)
    splices = [moved(splice, copy) for copy in range(count) for splice in design.splices]
    links = [link_of(link, copy) for copy in range(count) for link in design.links]
    center = sites[f"0:{problem.control_center}"]
    hubs = [sites[f"{copy}:{own}"] for copy in range(count) for own in problem.centers][1:]
    for hub in hubs:
        km = path_km([(hub.lon, hub.lat), (center.lon, center.lat)])
        links.append(Link(hub.id, center.id, km, 0.0, km, "existing"))
    routes = {
        f"{copy}:{pmu}": tuple(
            tuple(dict.fromkeys([*(f"{copy}:{point}" for point in route), center.id])) for route in design.routes[pmu]
        )
        for copy in range(count)
        for pmu in problem.pmus
    }
    along = problem.link_options.along and rdcmccc.RightsOfWay((), splices=tuple(splices))
    options = rdcmccc.LinkOptions(along=along, price_per_km=problem.link_options.price_per_km)
    needs = {pmu: rdcmccc.Need(len(own) - 1) for pmu, own in routes.items()}
    whole = Problem(sites, center.id, delta_km=1e6, relays=problem.relays, link_options=options, needs=needs)
    return Design(whole, "feasible", design.method, links=tuple(links), routes=routes, splices=tuple(splices))


def seconds(work: Callable[[], object]) -> str:
    began = time.perf_counter()
    work()
    return f"{time.perf_counter() - began:.2f} s"


def timed_row(design: Design) -> str:
    plan = rdcmccc.make_plan(design, rdcmccc.PlanOptions(reach_km=80))
    staged = rdcmccc.make_plan(design, rdcmccc.PlanOptions(reach_km=80, yearly_budget=[design.cost / YEARS]))
    times = [
        seconds(lambda: (plan.sections, plan.materials)),
        seconds(lambda: [rows(plan) for rows in (tables.section_rows, tables.circuit_rows, tables.material_rows)]),
        seconds(lambda: staged.stages),
    ]
    return f"| {len(design.links):,} | {len(plan.sections):,} | {' | '.join(times)} |"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.plan", description=__doc__)
    parser.add_argument("design", nargs="?", help="a design file")
    path = parser.parse_args().design
    one = rdcmccc.read_design(path) if path else rdcmccc.solve(rdcmccc.load_sample("programme"))
    print(f"The audit takes {seconds(lambda: rdcmccc.audit(one.asked))}.\n")
    print("| Links | Sections | Sections, circuits and materials | Their tables | Five years |\n|---|---|---|---|---|")
    for design in (one, copies(one, 10)):
        print(timed_row(design), flush=True)


if __name__ == "__main__":
    main()
