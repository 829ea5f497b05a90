"""Fits of known truths, for the tests and for the figures of the manual."""

import numpy as np
from scipy.optimize import brentq, least_squares

import isrframe as isr

JPSI_GRID = np.r_[3.08, 3.09, np.linspace(3.0945, 3.0995, 14), 3.102, 3.106, 3.112, 3.12]
JPSI_FIT = isr.ModelFit("jpsi:coherence=0", thorough=False)


def random_fit(seed):
    """Return a problem and its fit: one of four kinds of model, on an uneven grid with a threshold near or far."""
    random = np.random.default_rng(seed)
    low = random.uniform(1, 5)
    span = low * 10 ** random.uniform(-1.6, -0.5)
    energy = low + span * np.sort(random.beta(*random.uniform(0.6, 2, 2), random.integers(14, 45)))
    threshold = low - min(span * 10 ** random.uniform(-1.5, 1), 0.7 * low)
    first, second = np.quantile(energy, [random.uniform(0.2, 0.45), random.uniform(0.6, 0.85)])
    widths, pair, free = span * random.uniform(0.05, 0.3, 2), (threshold / 2,) * 2, []
    couplings, phases = 10 ** random.uniform(0, 1, 2), random.uniform(-np.pi, np.pi, 2)
    one = {"mass1": first, "width1": widths[0], "coupling1": couplings[0]}
    if seed % 4 == 0:
        truth, free = isr.create("models", "phase-space", masses=pair, power=random.uniform(1, 9)), ["power"]
    elif seed % 4 == 1:
        truth = isr.create("models", "breit-wigner", masses=pair, wave=1, running=True, mass=first, width=widths[0])
    elif seed % 4 == 2:
        truth = isr.create("models", "resonances", with_continuum=True, continuum=1.0, phase1=phases[0], **one)
    else:
        other = {"mass2": second, "width2": widths[1], "coupling2": couplings[1], "phase2": phases[1]}
        truth = isr.create("models", "resonances", count=2, masses=pair, **one, **other)
    spread = span * random.choice([0, 0.003])
    scan = isr.simulate(truth, energy, threshold, error=10 ** random.uniform(-2.3, -0.7), spread=spread, seed=seed)
    return isr.Problem(scan, threshold), isr.ModelFit(truth, free=free)


def random_resonances(seed, count, with_continuum, **options):
    random = np.random.default_rng(seed)
    values = {"continuum": random.uniform(0.1, 1)} if with_continuum else {}
    for k in range(1, count + 1):
        values |= {f"mass{k}": 4 + 0.1 * k + random.uniform(0, 0.05), f"width{k}": random.uniform(0.03, 0.1)}
        values |= {f"coupling{k}": random.uniform(1, 20), f"phase{k}": random.uniform(-3, 3) * (k > 1)}
    return isr.create("models", "resonances", count=count, with_continuum=with_continuum, **options, **values)


def profile_errors(problem, method, solution):
    """Return half of each free parameter's interval, from SciPy's minimizer on the bare residuals."""
    cost, scan = problem.cost(method), problem.scan
    names = list(cost.start)
    (term,) = cost.objective.terms
    best = np.array([solution.best_fit[name] for name in names])
    errors = np.array([solution.parameters[name].s for name in names])
    low, high = (np.array(cost.objective.limits) - best) / errors

    def residuals(others, k, held):
        values = dict(zip(names, best + errors * np.insert(others, k, held), strict=True))
        return np.nan_to_num((scan.visible - term.prediction(solution.best_fit | values)) / scan.error, nan=1e6)

    def excess(held, k):
        bounds = np.delete(low, k), np.delete(high, k)
        found = least_squares(residuals, np.zeros(len(names) - 1), bounds=bounds, args=(k, held))
        return 2 * found.cost - solution.chi2 - 1

    def side(k, end):
        return brentq(excess, 0, end, args=(k,), xtol=0.005) if excess(end, k) > 0 else np.copysign(np.inf, end)

    ends = zip(np.maximum(0.999 * low, -1.6), np.minimum(0.999 * high, 1.6), strict=True)
    halves = [(side(k, above) - side(k, below)) / 2 for k, (below, above) in enumerate(ends)]
    return dict(zip(names, halves * errors, strict=True))


def jittered_pulls(count, stated=True):
    """Return the pulls of mass and coupling, and χ², of J/ψ scans whose true energies are off by 0.05 MeV each."""
    truth, rows = isr.create("models", "jpsi", coherence=0), []
    for seed in range(count):
        scan = isr.simulate(truth, JPSI_GRID, 2.9, error=0.01, spread=0.0009, energy_error=5e-5, seed=seed)
        fit = isr.Problem(scan if stated else scan.replace(energy_error=0), 2.9).solve(JPSI_FIT)
        found = [fit.parameters[name] - truth.values[name] for name in ("mass", "coupling")]
        rows.append([*(offset.n / offset.s for offset in found), fit.chi2])
    return np.array(rows).T


def flat(energy, level=5.0):
    return level + 0 * energy


def bump(energy, level=5.0, height=0.5, mass=1.5):
    return level + height / (1 + ((energy - mass) / 0.03) ** 2)


BUMP_GRID = np.linspace(1.2, 1.8, 25)
BUMP_SEARCH = isr.ModelFit(bump, limits={"height": (0, None), "mass": (1.2, 1.8)}, thorough=False)
BUMP_AT_ITS_PLACE = isr.ModelFit(bump, limits={"height": (0, None)}, fixed=["mass"], thorough=False)


def bump_problem(height, seed, luminosity=None):
    error = None if luminosity else 0.05
    scan = isr.simulate(lambda e: bump(e, height=height), BUMP_GRID, 1.0, error=error, luminosity=luminosity, seed=seed)
    return isr.Problem(scan, 1.0)
