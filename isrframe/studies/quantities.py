"""A cross section as a form factor, or as R."""

import numpy as np

from isrframe.core import units
from isrframe.core.arrays import Array
from isrframe.core.errors import InputError
from isrframe.core.notes import warn
from isrframe.core.tabular import ENERGY
from isrframe.data.published.born_data import BornData
from isrframe.data.published.conversion import mean_factor
from isrframe.data.published.pairs import Pair
from isrframe.data.scan import pointlike
from isrframe.results.points import Points
from isrframe.results.published.converted import ConvertedPoints
from isrframe.results.published.form_factor import FormFactor
from isrframe.results.solution import Solution


def form_factor(result: Solution | BornData, pair: str, *, at_centres: bool = False) -> FormFactor:
    """Return |F| of two pseudoscalar mesons, or the effective |G| of two baryons, with all its errors.

    With σ dressed and free of final-state photons, σ = (πα²/3s)·β³·|F|² or σ = (4πα²/3s)·β·C·(1 + 2m²/s)·|G|². C is the
    Coulomb factor of charged baryons. For a bin, the mean of σ is divided by the mean of these factors. With
    `at_centres` it is divided by their value at its centre, as some papers do; that differs next to the threshold.

    Examples
    --------
    >>> form_factor(BornData([0.775], [1339.6], 10.0), "pi+ pi-").value.round(2).tolist()
    [6.76]
    """
    hadrons = Pair.named(pair)
    hadrons.check_photons(_checked(result).fsr)
    dressed = result.to_dressed()
    if isinstance(dressed, BornData):
        places = dressed.rows.listed_bins() or dressed.rows.listed("energy")
        low, high, in_s = dressed.low, dressed.high, dressed.rows.bin_in_s
    else:
        places, low, high, in_s = {ENERGY: dressed.energy}, dressed.energy, dressed.energy, np.array(False)
    ends = (dressed.energy, dressed.energy) if at_centres else (low, high)
    per_square = hadrons.mean_cross_section(*ends, in_s) * units.conversion("nb", dressed.unit)
    covariance = _total_covariance(dressed) / np.outer(per_square, per_square)
    sides = np.sqrt(covariance.diagonal()) * np.ones((2, 1))
    warn(*(note for note in dressed.notes if note not in result.notes))
    return FormFactor(
        hadrons, dict(places), dressed.energy, low, high, dressed.born / per_square, covariance, sides, dressed.notes
    )


def r_ratio(result: Solution | BornData) -> ConvertedPoints:
    """Return R = σ_bare/(4πα²/3s), with all its errors. A dressed cross section is made bare first.

    Examples
    --------
    >>> r_ratio(BornData([3.0], [21.2], 0.4, kind="bare")).born.round(2).tolist()
    [2.2]
    """
    bare = result if _checked(result).kind == "bare" else result.to_bare()
    if isinstance(bare, BornData):
        warn(*(note for note in bare.notes if note not in result.notes))
        factor = mean_factor(bare.rows, lambda energy: 1 / pointlike(energy, bare.unit))
    else:
        factor = 1 / pointlike(bare.energy, bare.unit)
    polarization = bare.polarization if isinstance(bare, BornData) else bare.curve.polarization
    covariance = _total_covariance(bare) * np.outer(factor, factor)
    points = Points(bare.energy, bare.born * factor, covariance, "R", "bare", divided_by=polarization)
    return ConvertedPoints.of(points, bare.fsr, bare if isinstance(bare, BornData) else None)


def _checked(result: Solution | BornData) -> Solution | BornData:
    if not isinstance(result, Solution | BornData):
        raise InputError(f"A solution or BornData is needed, not a {type(result).__name__}. Solve a scan first.")
    return result


def _total_covariance(result: Solution | BornData) -> Array:
    if isinstance(result, Solution):
        return np.sum([part.covariance for part in result.errors_of_values()], axis=0)
    of_polarization = result.rows.polarization_error * result.born
    return result.covariance + np.outer(of_polarization, of_polarization)
