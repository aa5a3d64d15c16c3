"""From a design to its file."""

import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from rdcmccc.analysis.breakdown import break_down
from rdcmccc.files.write.drawing import link_lines
from rdcmccc.model.design import Design, Shortfall
from rdcmccc.model.link_options import LinkOptions
from rdcmccc.model.links import Corridor
from rdcmccc.model.problem import Problem
from rdcmccc.model.sites import Sites

FORMAT = 1

Json = dict[str, Any]

_SITE_PROPERTIES = ("kind", "id", "name", "role", "has_pmu")
_LINK_PROPERTIES = ("from", "to", "length_km", "cost", "delay_km", "delay_ms", "ring", "fibre", "mapped")
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=float).encode


def design_bytes(design: Design) -> bytes:
    """The file's content, with a line for each feature so that two designs can be compared as text."""
    properties = _column_properties(design.problem.sites)
    features = ",\n".join(map(_encode, [*_site_features(design, properties), *_link_features(design)]))
    facts = ",\n".join(f'"{key}":{_encode(value)}' for key, value in _facts(design, properties).items())
    text = f'{{"type":"FeatureCollection","features":[\n{features}\n],\n"rdcmccc":{{\n{facts}\n}}}}\n'
    return text.encode("utf-8", "backslashreplace")  # half a surrogate pair becomes its JSON escape


def _column_properties(sites: Sites) -> list[str]:
    """A property for each of the sites' cells. Many a GIS ignores letter case, so `ID` may not stand beside `id`."""
    untitled = max(len(site.values) for site in sites) - len(sites.columns)
    taken, properties = {*_SITE_PROPERTIES, *_LINK_PROPERTIES}, []
    for title in (*sites.columns, *[""] * untitled):
        name = stem = title or "column"
        copy = 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem}_{copy}"
        taken.add(name.casefold())
        properties.append(name)
    return properties


def _feature(shape: str, coordinates: object, properties: Json) -> Json:
    return {"type": "Feature", "properties": properties, "geometry": {"type": shape, "coordinates": coordinates}}


def _site_features(design: Design, properties: Sequence[str]) -> Iterator[Json]:
    for site in design.problem.sites:
        own = {"kind": "site", "id": site.id, "name": str(site.name), "role": design.role(site.id)}
        cells = dict(zip(properties, map(str, site.values), strict=False))
        yield _feature("Point", (site.lon, site.lat), {**own, "has_pmu": bool(site.has_pmu), **cells})


def _link_features(design: Design) -> Iterator[Json]:
    problem = design.problem
    rings = {link.ends: ring.number for ring in break_down(design).rings for link in ring.links}
    for link in design.links:
        properties = {
            "kind": "link",
            "from": link.start,
            "to": link.end,
            "length_km": link.length_km,
            "cost": link.cost,
            f"delay_{problem.delay_unit}": link.delay,
            "ring": rings.get(link.ends),
            "fibre": link.kind,
            "mapped": bool(link.path),
        }
        first, *more = lines = link_lines(link, problem.sites)
        yield _feature("MultiLineString", lines, properties) if more else _feature("LineString", first, properties)


def _facts(design: Design, properties: Sequence[str]) -> Json:
    problem, sites = design.problem, design.problem.sites
    return {
        "format": FORMAT,
        "status": design.status,
        "method": design.method,
        "cost": _finite(design.cost),
        "lower_bound": _finite(design.lower_bound),
        "cost_unit": problem.link_options.cost_unit,
        "projection": None if sites.planar else problem.plane.crs,
        "seed": design.seed,
        "time_limit_s": design.time_limit_s,
        "work_limit": design.work_limit,
        "solve_s": design.solve_s,
        "stopped": design.stopped,
        "notes": design.notes,
        "shortfalls": [_shortfall(shortfall) for shortfall in design.shortfalls],
        "sites": {"planar": sites.planar, "columns": sites.columns, "properties": properties, "notes": sites.notes},
        "problem": _problem(problem),
        "link_options": _link_options(problem.link_options),
        "routes": dict(design.routes),
    }


def _finite(number: float | None) -> float | None:
    """JSON has no infinity."""
    return number if number is not None and math.isfinite(number) else None


def _shortfall(shortfall: Shortfall) -> Json:
    return {
        "pmu": shortfall.pmu,
        "least_delta": shortfall.least_delta,
        "exact": bool(shortfall.exact),
        "cut_links": shortfall.cut_links,
        "cut_sites": shortfall.cut_sites,
    }


def _problem(problem: Problem) -> Json:
    return {
        "control_center": problem.control_center,
        "pmus": problem.pmus,
        "delta_km": problem.delta_km,
        "delta_ms": problem.delta_ms,
        "faults": problem.faults,
        "bound": problem.bound,
        "disjoint": problem.disjoint,
        "relays": problem.relays,
    }


def _link_options(options: LinkOptions) -> Json:
    matrices = options.matrices
    return {
        "new_builds": bool(options.new_builds),
        "detour": options.detour,
        "max_span_km": options.max_span_km,
        "price_per_km": options.price_per_km,
        "price_per_link": options.price_per_link,
        "new_build_price_per_km": options.new_build_price_per_km,
        "currency": options.currency,
        "us_per_km": options.us_per_km,
        "hop_ms": options.hop_ms,
        "corridors": None if options.corridors is None else [_corridor(corridor) for corridor in options.corridors],
        "existing": [_corridor(fibre) for fibre in options.existing],
        "no_go": [{"outline": area.outline, "holes": area.holes} for area in options.no_go],
        "matrices": None if matrices is None else {"cost": _table(matrices.cost), "delay": _table(matrices.delay)},
    }


def _corridor(corridor: Corridor) -> Json:
    given = {"length_km": corridor.length_km, "cost": corridor.cost, "path": corridor.path or None}
    return {"from": corridor.start, "to": corridor.end} | {key: v for key, v in given.items() if v is not None}


def _table(rows: Sequence[Sequence[float]]) -> list[list[float | None]]:
    return [list(map(_finite, row)) for row in rows]
