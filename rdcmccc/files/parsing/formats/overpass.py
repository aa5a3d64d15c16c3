"""The JSON of OpenStreetMap's Overpass API, as GeoJSON features. It has passed the limits, but is still unchecked."""

from typing import Any

_LINES = ("line", "minor_line", "cable")


def is_result(top: dict[str, Any]) -> bool:
    elements = top.get("elements")
    first = elements[0] if isinstance(elements, list) and elements else None
    return isinstance(first, dict) and first.get("type") in ("node", "way", "relation")


def features(elements: list[Any]) -> list[dict[str, Any]]:
    """A feature for each element with tags. The others only give the positions of ways and relations."""
    known = {_key(element, "id"): element for element in _objects(elements)}
    tagged = [element for element in _objects(elements) if isinstance(element.get("tags"), dict)]
    return [
        {"properties": {**element.get("tags", {}), "id": _key(element, "id")}, "geometry": _shape(element, known)}
        for element in tagged or [{**element, "tags": {}} for element in _objects(elements)]
    ]


def _objects(items: Any) -> list[dict[str, Any]]:
    return [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []


def _key(element: dict[str, Any], number: str) -> str:
    return f"{element.get('type')}/{element.get(number)}"


def _shape(element: dict[str, Any], known: dict[str, dict[str, Any]]) -> dict[str, Any] | None:
    tags = element.get("tags", {})
    if element.get("type") == "relation":
        if tags.get("type") == "route" or "route" in tags:  # its ways are the lines, and would count twice
            ways = [way for way in _objects(element.get("members")) if "tags" not in known.get(_key(way, "ref"), ())]
        else:
            ways = [way for way in _objects(element.get("members")) if way.get("role") != "inner"]
        courses = [_course(known.get(_key(way, "ref"), {}) | way, known) for way in ways]
    else:
        courses = [_course(element, known)]
    parts = [
        {"type": "Polygon", "coordinates": [course]}
        if course[0] == course[-1] and tags.get("power") not in _LINES
        else {"type": "LineString", "coordinates": course}
        for course in courses
        if course
    ]
    if parts:
        return {"type": "GeometryCollection", "geometries": parts}
    point = element.get("center", element)
    return {"type": "Point", "coordinates": _position(point)} if isinstance(point, dict) and "lat" in point else None


def _course(way: dict[str, Any], known: dict[str, dict[str, Any]]) -> list[list[Any]]:
    """A way's positions, from `out geom` or from its nodes; none unless all of its nodes are in the file."""
    numbers = way.get("nodes")
    nodes = [known.get(f"node/{number}", {}) for number in numbers] if isinstance(numbers, list) else []
    corners = _objects(way.get("geometry")) or nodes
    return [_position(corner) for corner in corners] if all("lat" in corner for corner in corners) else []


def _position(point: dict[str, Any]) -> list[Any]:
    return [point.get("lon"), point.get("lat")]
