"""Call isrframe from an experiment's own code: arrays in, arrays out, no files. The numbers are made up."""

import numpy as np

import isrframe as isr


def born_cross_section(energy, events, luminosity, efficiency):
    """Return the Born cross section at the points, its covariance, and the notes: any reasons to doubt it."""
    scan = isr.Scan.from_counts(energy, events, luminosity, spread=0.0008, unit="nb")
    with isr.note_policy(ignore=["merged-knots"], fail=["bad-chi2"]):  # an ignored note is still returned
        solution = isr.Problem(scan, threshold=1.0, efficiency=efficiency).solve()
    points = solution.at(energy)
    return points.born, points.covariance, solution.notes


born, covariance, notes = born_cross_section(
    energy=np.array([1.3, 1.1, 1.2, 1.4, 1.2, 1.5]),
    events=np.array([2900, 610, 1710, 3300, 820, 2700]),
    luminosity=np.array([4000, 4000, 4000, 4000, 2000, 4000]),
    efficiency=lambda x, energy: 0.3 * np.exp(-5 * x),
)
print("born [nb]:", born.round(3), "\nerror [nb]:", np.sqrt(np.diag(covariance)).round(3), *notes, sep="\n")
