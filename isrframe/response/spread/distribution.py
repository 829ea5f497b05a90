"""What the integration derives from a smearing's density."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.response.quadrature import analysis, cell_nodes, gauss
from isrframe.smearing.base import Smearing

_STEP = 3.3  # twenty Legendre coefficients hold a normal density to 1e-8 across this width
_LONGEST_REACH = 100
_LOPSIDED = 0.5  # of the lower side's length: with a shorter upper side, the curve would be needed far too high up
_LEAST_MARGIN = 9.8  # spreads from the singularity, where six nodes miss 1/u by 6!/9.8¹² = 1e-9


class Rule(NamedTuple):
    """The Gauss rule of a density."""

    nodes: Array
    weights: Array


class Distribution(NamedTuple):
    """Lengths in t that suit a density, and its own Gauss rules."""

    scale: float
    """The length over which the density varies; 1 for a normal one."""
    step: float
    """The width of a panel near an edge."""
    steps: int
    """How many such panels an edge is felt through, on either side."""
    margin: float
    """The distance from an edge beyond which `fine_rule` holds."""
    fine_rule: Rule
    """Six nodes."""
    coarse_rule: Rule
    """Three nodes, for use far from the singularity."""


def is_compact(smearing: Smearing) -> bool:
    """Tell whether a smearing is smooth, and about as long on either side, so that `distribution` serves it."""
    return not smearing.reach or _if_compact(smearing) is not None


def distribution(smearing: Smearing) -> Distribution:
    """Return the lengths and the rules of a compact smearing."""
    found = _if_compact(smearing)
    assert found is not None
    return found


def _if_compact(smearing: Smearing) -> Distribution | None:
    try:
        return _remembered(smearing)
    except TypeError:  # a smearing that holds arrays has no hash
        return _remembered.__wrapped__(smearing)


@lru_cache(maxsize=16)
def _remembered(smearing: Smearing) -> Distribution | None:
    name, size = type(smearing).__name__, 20
    if smearing.reach > _LONGEST_REACH:
        return None
    for scale in 0.5 ** np.arange(6):
        half = np.ceil(smearing.reach / (_STEP * scale))
        edges = _STEP * scale * np.arange(-half, half + 1)
        t = cell_nodes(edges, size)
        with np.errstate(invalid="ignore", divide="ignore"):
            density = smearing(t)
        if np.abs(density.reshape(-1, size) @ analysis(size)[-2:].T).max() < 1e-7 * density.max():
            break
    else:
        return None
    alive = t[density > 1e-16 * density.max()]
    if alive[-1] < _LOPSIDED * -alive[0]:
        return None
    mass = density * np.tile(gauss(size)[1], edges.size - 1) * (_STEP * scale / 2)
    if density.min() < 0 or abs(mass[np.abs(t) < smearing.reach].sum() - 1) > 1e-7:
        raise InputError(
            f"{name}.density integrates to {mass[np.abs(t) < smearing.reach].sum():.8g} within its reach of "
            f"{smearing.reach:g}. It must be positive and integrate to 1: normalize it, or raise the reach."
        )
    margin = max(smearing.reach, _LEAST_MARGIN)
    step = float(_STEP * scale)
    return Distribution(
        scale=float(scale),
        step=step,
        steps=int(np.ceil(margin / step)),
        margin=margin,
        fine_rule=_rule(t, mass, 6),
        coarse_rule=_rule(t, mass, 3),
    )


def _rule(t: Array, mass: Array, size: int) -> Rule:
    """Golub and Welsch: the nodes are the eigenvalues of t in the basis of the density's orthogonal polynomials."""
    polynomials = np.linalg.qr(np.sqrt(mass)[:, None] * np.vander(t, size, increasing=True))[0]
    nodes, vectors = np.linalg.eigh(polynomials.T @ (t[:, None] * polynomials))
    return Rule(nodes, vectors[0] ** 2)
