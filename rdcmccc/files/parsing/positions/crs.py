"""Coordinate reference systems, and the way from each to WGS84 degrees."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from pyproj import CRS, Transformer, network
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion
from pyproj.exceptions import ProjError

from rdcmccc.files.parsing.choice import ChoiceError
from rdcmccc.files.parsing.text import quoted
from rdcmccc.model.geometry import Floats

WGS84 = "EPSG:4326"

_CODE = re.compile(r"(?:.*\b(EPSG|ESRI)\b(?:[:/]+[\d.]*[:/]|\.xml#|[\s:_=-]*))?(\d{4,6})", re.IGNORECASE)
_WGS84 = re.compile(r".*\bCRS:?84|WGS[ _-]?(?:19)?84", re.IGNORECASE)
_NAMES_FILE = re.compile(
    r"grids\s*=(?!\s*@null(?:[\s\"]|$))|init\s*=(?!epsg:\d+$)|file\s*[=\[\"]|proj4_grids|\.(?:tiff?|gsb|gtx)\b", re.I
)
_MARGIN_DEGREES = 4.0  # utilities use one zone well past its edge


class System:
    """The system of a file's coordinates, given as an EPSG code, as WKT or as a PROJ string."""

    def __init__(self, text: str | int) -> None:
        text = str(text).strip()
        if len(text) < 100 and (code := _CODE.fullmatch(text)):
            text = f"{(code[1] or 'EPSG').upper()}:{code[2]}"
        elif len(text) < 100 and _WGS84.fullmatch(text):
            text = WGS84
        if _NAMES_FILE.search(text):
            raise ChoiceError("The CRS refers to another file, which is never opened; give its EPSG code.", "crs")
        try:
            if not re.search(r"[:\[=/]", text):  # PROJ would take the nearest name for a misspelt one
                raise ValueError(text)
            self._crs = CRS(text.replace("EPSG:900913", "EPSG:3857").replace("EPSG:102100", "EPSG:3857"))
        except (ProjError, ValueError):
            raise ChoiceError(f"The CRS {quoted(text)} is unknown; give a code such as EPSG:26912.", "crs") from None
        if not (self._crs.is_geographic or self._crs.is_projected):
            raise ChoiceError(f"The CRS {quoted(self._crs.name)} gives no place on a map; choose another CRS.", "crs")
        self._code = text if re.fullmatch(r"\w+:\d+", text) else ":".join(self._crs.to_authority() or ())

    def __str__(self) -> str:
        """The code where there is one, so that it can be typed back in."""
        return self._code or self._crs.name

    @property
    def title(self) -> str:
        return f"{self._code} ({self._crs.name})" if self._code else self._crs.name

    @property
    def projected(self) -> bool:
        return self._crs.is_projected

    @property
    def utm_zone(self) -> int | None:
        match = re.fullmatch(r"(\d+)[NS]", self._crs.utm_zone or "")
        return int(match[1]) if match else None

    def in_zone(self, zone: int) -> "System":
        """Another UTM zone of this datum and hemisphere."""
        conversion = UTMConversion(str(zone), str(self._crs.utm_zone)[-1])
        return System(ProjectedCRS(conversion, geodetic_crs=self._crs.geodetic_crs).to_wkt())

    def to_degrees(self, xy: Floats) -> Floats:
        """From (x, y) rows, east first whatever the CRS's own order, to (lon, lat). Not finite where that fails."""
        if self._code == WGS84:
            return xy
        with _offline():
            try:
                transformer = Transformer.from_crs(self._crs, WGS84, always_xy=True)
                return np.column_stack(transformer.transform(*xy.T.tolist()))
            except ProjError:
                raise ChoiceError(f"The CRS {self.title} cannot be turned into WGS84; choose another.", "crs") from None

    def share_at_home(self, positions: Floats) -> float:
        """The share of (lon, lat) positions that lie in or near the area for which the system is made."""
        area = self._crs.area_of_use
        with np.errstate(invalid="ignore"):
            inside = np.isfinite(positions.sum(axis=1))
            if area is not None:
                west, span = area.west - _MARGIN_DEGREES, (area.east - area.west) % 360 or 360
                lon, lat = positions.T
                inside &= (lon - west) % 360 <= span + 2 * _MARGIN_DEGREES
                inside &= (area.south - _MARGIN_DEGREES <= lat) & (lat <= area.north + _MARGIN_DEGREES)
        return float(inside.mean()) if len(inside) else 1.0


@contextmanager
def _offline() -> Iterator[None]:
    """PROJ fetches datum grids from the network if the environment tells it to."""
    was_on = network.is_network_enabled()
    if was_on:
        network.set_network_enabled(False)
    try:
        yield
    finally:
        if was_on:
            network.set_network_enabled(True)
