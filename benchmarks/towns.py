"""Seeded sites for sizes past the bundled samples."""

import random

import rdcmccc


def towns_and_country(count: int, seed: int = 1) -> rdcmccc.Sites:
    """Sites in a square of 500 km, site "0" at its middle: half of them in six towns, the rest spread evenly."""
    rng = random.Random(seed)
    towns = [(250.0, 250.0), *((rng.uniform(50, 450), rng.uniform(50, 450)) for _ in range(5))]
    points = [towns[0], *((rng.uniform(0, 500), rng.uniform(0, 500)) for _ in range(count // 2))]
    points += [(rng.gauss(x, 20), rng.gauss(y, 20)) for x, y in rng.choices(towns, k=count - len(points))]
    return rdcmccc.Sites.from_xy(points)
