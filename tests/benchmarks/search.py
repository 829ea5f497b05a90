"""How often the default search of a fit misses the minimum that ten times the starts find, in toys of real scans."""

import numpy as np

import isrframe as isr
from isrframe.solvers.fit.search import minima
from isrframe.solvers.fit.setup import Setup
from tests import real_fits

CASES = {
    "π⁺π⁻h_c, two resonances": real_fits.H_C_TWO,
    "π⁺π⁻J/ψ, three": real_fits.PI_PI_J_PSI,
    "J/ψ X, three": real_fits.J_PSI_X,
    "π⁺π⁻Υ(1S), two": real_fits.UPSILON_1S,
    "π⁺π⁻Υ(2S), three": real_fits.UPSILON_2S,
}
MISSED = 0.1  # in χ²


def excesses(case, toys, first=0):
    """Yield how far the default search ends above the wide one, in each toy of the case's best fit."""
    scan, best = case.scan(), case.solve()
    starts = default_starts(case)
    for number in range(first, first + toys):
        noise = scan.error * np.random.default_rng(number).standard_normal(len(scan))
        problem = isr.Problem(scan.replace(visible=best.predicted + noise), case.threshold)
        wide = case.fit(starts=10 * starts, seed=1, thorough=False)
        yield problem.solve(case.fit()).chi2 - problem.solve(wide).chi2


def default_starts(case):
    problem = case.problem()
    fit = isr.create("solvers", case.fit())
    return minima.default_starts(Setup({"": fit.channel(problem.equation)}))
