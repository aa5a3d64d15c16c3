"""GeoJSON, and the JSON that data portals also serve: Esri's, Overpass's, a list of records, or a feature a line."""

import json
import re
from functools import partial
from typing import Any

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.files.parsing.formats import overpass, sizes
from rdcmccc.files.parsing.positions import shapes
from rdcmccc.files.parsing.table import Shape, Table, cell_text, check_size, from_records, keys_of
from rdcmccc.files.parsing.text import decode, encodable

_GAP = re.compile(r"[\s\x1e]*")


def parse_json(data: bytes, name: str) -> Any:
    """Parse a JSON file in any encoding, within the limits."""
    values = _parse_all(decode(data, name, check=partial(sizes.check_json, name)).text, name)
    if len(values) != 1:
        raise InputError(f"{name} is empty." if not values else f"{name} is not valid JSON: more follows its end.")
    return values[0]


def _parse_all(text: str, name: str) -> list[Any]:
    values, decoder, at = [], json.JSONDecoder(strict=False), 0
    try:
        while (gap := _GAP.match(text, at)) and gap.end() < len(text):
            value, at = decoder.raw_decode(text, gap.end())
            values.append(value)
            check_size(name, len(values))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name} is not valid JSON at line {error.lineno}, column {error.colno} ({error.msg.removesuffix(' at')}); "
            "it may be damaged or cut short."
        ) from None
    except InputError:
        raise
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not valid JSON: it holds a value that is too large to read.") from None
    return values


def read(name: str, text: str) -> Table:
    """Read a text that has passed `sizes.check_json`."""
    values = _parse_all(text, name)
    root = values[0] if len(values) == 1 else values
    top = root if isinstance(root, dict) else {}
    items = overpass.features(top["elements"]) if overpass.is_result(top) else _items(name, root)
    check_size(name, len(items))
    items = [item if isinstance(item, dict) else {} for item in items]
    if not any("geometry" in item or "properties" in item or "attributes" in item for item in items) and items:
        keys_of(name, items)
        return from_records(name, "JSON", [_record(item) for item in items], None)
    keys_of(name, [_members(item) for item in items])
    records = [_properties(item) for item in items]
    table = from_records(name, "GeoJSON", records, [_shape(item.get("geometry")) for item in items])
    table.crs, table.design = _named_crs(top), top if "rdcmccc" in top else None
    if "crs" in top and _dict(top["crs"]).get("type") == "link":
        table.notes.append("The file gives its CRS as a link, which is never followed.")
    if top.get("exceededTransferLimit") or _dict(top.get("properties")).get("exceededTransferLimit"):
        table.notes.append("The server that made this file cut it short; it holds only the first features.")
    if overpass.is_result(top) and top.get("remark"):
        table.notes.append(f"The server that made this file may have cut it short: {_text(top['remark'])[:200]}")
    return table


def _items(name: str, root: Any) -> list[Any]:
    if isinstance(root, list):
        return [member for item in root for member in _list(_dict(item).get("features")) or [item]]
    if "coordinates" in root or "geometries" in root:
        return [{"geometry": shape} for shape in _list(root.get("geometries")) or [root]]
    if "geometry" in root:
        return [root]
    lists = [value for value in root.values() if isinstance(value, list) and value and isinstance(value[0], dict)]
    if isinstance(root.get("features"), list) or len(lists) == 1:
        return root["features"] if isinstance(root.get("features"), list) else lists[0]
    raise InputError(f"{name} is JSON, but holds no list of features; export it again as GeoJSON.")


def _members(feature: dict[str, Any]) -> dict[str, Any]:
    return _dict(feature.get("properties") or feature.get("attributes") or feature.get("fields"))


def _properties(feature: dict[str, Any]) -> dict[str, str]:
    record = _record(_members(feature))
    if feature.get("id") is not None:
        record["fid"] = record.get("fid") or _text(feature["id"])  # often just a row number, so any other id wins
    return record


def _record(members: dict[str, Any]) -> dict[str, str]:
    return {encodable(key): _text(value) for key, value in members.items()}


def _text(value: Any) -> str:
    return encodable(json.dumps(value, ensure_ascii=False) if isinstance(value, dict | list) else cell_text(value))


def _shape(geometry: Any) -> Shape:
    if not isinstance(geometry, dict) or "type" in geometry:
        return _dict(geometry) or None
    if "paths" in geometry:
        return {"type": "MultiLineString", "coordinates": geometry["paths"]}
    if "rings" in geometry:
        return {"type": "MultiPolygon", "coordinates": _esri_polygons(_list(geometry["rings"]))}
    return {"type": "MultiPoint", "coordinates": geometry.get("points") or [[geometry.get("x"), geometry.get("y")]]}


def _esri_polygons(rings: list[Any]) -> list[list[Any]]:
    """Esri lists all rings in one row: an outline runs clockwise, and its holes follow it."""
    polygons: list[list[Any]] = []
    for ring in rings:
        xy = shapes.to_xy(ring)
        hole = xy is not None and float(np.diff(xy[:, 0]) @ (xy[1:, 1] + xy[:-1, 1])) < 0
        if hole and polygons:
            polygons[-1].append(ring)
        else:
            polygons.append([ring])
    return polygons


def _named_crs(top: dict[str, Any]) -> str | None:
    named, esri = _dict(_dict(top.get("crs")).get("properties")), _dict(top.get("spatialReference"))
    found = named.get("name") or named.get("code") or esri.get("latestWkid") or esri.get("wkid") or esri.get("wkt")
    return _text(found or (top["crs"] if isinstance(top.get("crs"), str) else None)) or None


def _dict(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []
