"""Positions at which to draw sites of which only a table of distances is known."""

import numpy as np

from rdcmccc.errors import InputError
from rdcmccc.model.geometry import Floats

_EXACT_SITES = 300  # with more, finding every eigenvector is too slow for a mere drawing
_BLOCK, _POWERS = 4, 6


def lay_out(distances: Floats) -> list[list[float]]:
    """Classical multidimensional scaling: the plane points whose distances best match."""
    if len(distances) < 2:
        raise InputError("The matrices need at least two sites.")
    products = np.minimum(distances, 2 * distances.max(where=np.isfinite(distances), initial=1.0))
    products *= products
    means = products.mean(axis=0)
    products -= means
    products -= (means - means.mean())[:, None]
    products /= -2
    if len(products) <= _EXACT_SITES:
        values, vectors = np.linalg.eigh(products)
    else:
        basis = _leading_space(products)
        values, vectors = np.linalg.eigh(basis.T @ products @ basis)
        vectors = basis @ vectors
    points: list[list[float]] = (vectors[:, -2:] * np.sqrt(values[-2:].clip(0))).tolist()
    return points


def _leading_space(table: Floats) -> Floats:
    """Orthonormal columns that nearly span the leading eigenvectors: a block Krylov space."""
    blocks = [np.random.default_rng(0).standard_normal((len(table), _BLOCK))]
    for _ in range(_POWERS):
        blocks.append(np.linalg.qr(table @ blocks[-1])[0])
    return np.linalg.qr(np.hstack(blocks))[0]
