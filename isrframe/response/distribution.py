"""What the integration derives from a smearing's density."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from isrframe.arrays import Array
from isrframe.errors import InputError
from isrframe.response.quadrature import analysis, cell_nodes, gauss
from isrframe.smearing.base import Smearing


class Distribution(NamedTuple):
    """The scale in t on which the density varies (1 for a normal one), and its own Gauss rule."""

    scale: float
    nodes: Array
    weights: Array


def distribution(smearing: Smearing) -> Distribution:
    """Return the scale and the rule, or refuse a density that the integration would get wrong."""
    try:
        return _remembered(smearing)
    except TypeError:  # a smearing that holds arrays has no hash
        return _remembered.__wrapped__(smearing)


@lru_cache(maxsize=16)
def _remembered(smearing: Smearing) -> Distribution:
    name, size = type(smearing).__name__, 20
    for scale in 0.5 ** np.arange(6):
        half = np.ceil(smearing.reach / (3.3 * scale))
        edges = 3.3 * scale * np.arange(-half, half + 1)
        t = cell_nodes(edges, size)
        density = smearing(t)
        if np.abs(density.reshape(-1, size) @ analysis(size)[-2:].T).max() < 1e-7 * density.max():
            break
    else:
        raise InputError(f"{name}.density has a step, a kink or a spike. Round it off: it must be smooth.")
    mass = density * np.tile(gauss(size)[1], edges.size - 1) * (3.3 * scale / 2)
    if density.min() < 0 or abs(mass[np.abs(t) < smearing.reach].sum() - 1) > 1e-7:
        raise InputError(
            f"{name}.density integrates to {mass[np.abs(t) < smearing.reach].sum():.8g} within its reach of "
            f"{smearing.reach:g}. It must be positive and integrate to 1: normalize it, or raise the reach."
        )
    # Golub and Welsch: the nodes are the eigenvalues of t in the basis of the density's orthogonal polynomials.
    polynomials = np.linalg.qr(np.sqrt(mass)[:, None] * np.vander(t, 6, increasing=True))[0]
    nodes, vectors = np.linalg.eigh(polynomials.T @ (t[:, None] * polynomials))
    return Distribution(float(scale), nodes, vectors[0] ** 2)
