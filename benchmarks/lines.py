"""Time and peak memory of reading a region's lines as rights of way, and ten times as many.

    python benchmarks/lines.py [SITES LINES.geojson]

With no files, the invented sample is repeated to the size of Northern California's grid, with a corner at every tower.
The ten copies lie side by side around the globe. Each read runs in a process of its own; its time includes the imports.
"""

import csv
import json
import subprocess
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np
import shapely

import rdcmccc
from rdcmccc.model.geometry import Floats, paths_km
from rdcmccc.samples import asset

RUNS = 3
SPAN_DEGREES, TOWER_SPREAD_DEGREES = 0.0036, 0.00003  # a tower about every 350 m, some 3 m off the straight line
READ = """
import resource, sys, time
import rdcmccc
sites = rdcmccc.read_sites(sys.argv[1])
start, cpu = time.perf_counter(), time.process_time()
along = rdcmccc.read_lines(sys.argv[2], sites)
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - start, time.process_time() - cpu, peak / 1e6, len(along.stretches))
"""


def load(sites: Path, lines: Path) -> tuple[Floats, list[Floats]]:
    features = json.loads(lines.read_bytes())["features"]
    parts = shapely.get_parts([shapely.geometry.shape(each["geometry"]) for each in features if each["geometry"]])
    places = np.array([(site.lon, site.lat) for site in rdcmccc.read_sites(sites)])
    return places, [shapely.get_coordinates(part) for part in parts]


def invented_region() -> tuple[Floats, list[Floats]]:
    places, lines = load(asset("data/invented_sites.csv"), asset("data/invented_lines.geojson"))
    rng = np.random.default_rng(1)
    towers = [shapely.get_coordinates(shapely.LineString(line).segmentize(SPAN_DEGREES)) for line in lines]
    towers = [line + rng.normal(0, TOWER_SPREAD_DEGREES, line.shape) for line in towers]
    return repeated(places, towers, [(1.8 * x, 1.1 * y) for x, y in product(range(4), range(6))][:22])


def repeated(places: Floats, lines: list[Floats], shifts: list[tuple[float, float]]) -> tuple[Floats, list[Floats]]:
    return np.concatenate([places + shift for shift in shifts]), [line + shift for shift in shifts for line in lines]


def write(folder: Path, places: Floats, lines: list[Floats]) -> list[Path]:
    paths = [folder / "sites.csv", folder / "lines.geojson"]
    with paths[0].open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([("id", "lon", "lat"), *((f"S{at}", *place) for at, place in enumerate(places))])
    shapes = ({"type": "LineString", "coordinates": line.round(7).tolist()} for line in lines)
    features = ",".join(json.dumps({"type": "Feature", "properties": {}, "geometry": shape}) for shape in shapes)
    paths[1].write_text(f'{{"type": "FeatureCollection", "features": [{features}]}}', encoding="utf-8")
    return paths


def measure(paths: list[Path]) -> list[float]:
    """The quickest of a few reads: seconds, CPU seconds, peak MB and stretches."""
    runs = (subprocess.check_output([sys.executable, "-c", READ, *paths]) for _ in range(RUNS))
    return min([float(word) for word in output.split()] for output in runs)


def main() -> None:
    region = load(Path(sys.argv[1]), Path(sys.argv[2])) if len(sys.argv) > 2 else invented_region()
    step = np.ptp(region[0][:, 0]) + 1
    step *= -1 if region[0][0, 0] > 0 else 1  # away from the antimeridian
    print("| Lines | km | Corners | Stretches | Time (s) | CPU (s) | Peak memory (MB) |\n|--:|--:|--:|--:|--:|--:|--:|")
    times = []
    with tempfile.TemporaryDirectory() as folder:
        for copies in (1, 10):
            places, lines = repeated(*region, [(step * copy, 0) for copy in range(copies)])
            seconds, cpu_seconds, megabytes, stretches = measure(write(Path(folder), places, lines))
            size = f"{len(lines):,} | {paths_km(lines).sum():,.0f} | {sum(map(len, lines)):,} | {stretches:,.0f}"
            print(f"| {size} | {seconds:.2f} | {cpu_seconds:.2f} | {megabytes:.0f} |", flush=True)
            times.append(seconds)
    print(f"\nTen times the lines take {times[1] / times[0]:.1f} times as long.")


if __name__ == "__main__":
    main()
