"""What is timed, and the two baselines."""

import itertools
from functools import partial

import numpy as np

import isrframe as isr

THRESHOLD = 0.827

# Points, spread, interpolator, and ISRSolver's seconds, measured separately (commit 8ceab2d, -O3, best run).
MATRIX_CASES = [
    (50, 0, "linear", 1.1),
    (50, 0.002, "linear", 1.1),
    (200, 0, "linear", 8.3),
    (200, 0, "cubic", 18),
    (200, 0.001, "linear", 7.2),
    (1000, 0, "linear", 120),
]

# How many times as fast release 2 was, when the two were timed side by side in one run.
RELEASE_2_OVER_ISRSOLVER = {"50 points": 360, "50 points, 2 MeV spread": 155, "200 points": 700}


def matrix_name(points, spread, interpolator):
    return f"{points} points" + ", cubic" * (interpolator == "cubic") + f", {1e3 * spread:g} MeV spread" * bool(spread)


def scan(points, spread=0.0):
    energy = np.linspace(1.18, 2, points)
    visible = 4 / (1 + ((energy - 1.5) / 0.16) ** 2)
    noise = np.random.default_rng(1).normal(1, 0.05, points)
    return isr.Scan(energy, visible * noise, 0.05 * visible, spread=spread)


def uneven_scan(points):
    """Return points that crowd at a narrow peak on a broad one."""
    t = np.linspace(-1, 1, points)
    energy = 1.59 + 0.41 * (0.4 * t + 0.6 * t**3)
    visible = 4 / (1 + ((energy - 1.5) / 0.16) ** 2) + 6 / (1 + ((energy - 1.6) / 0.02) ** 2)
    return isr.Scan(energy, visible * np.random.default_rng(1).normal(1, 0.05, points), 0.05 * visible)


def known_tasks():
    """Return the adaptive method on 40 points above 300 published ones, and on a scan of all 340."""
    whole = uneven_scan(340)
    lower, upper = whole.within(high=whole.energy[299]), whole.within(whole.energy[300])
    edges = np.append(whole.energy[0] - 0.001, (whole.energy[1:301] + whole.energy[:300]) / 2)
    points = isr.BornData(lower.energy, lower.visible, lower.error)
    bins = isr.BornData.binned(edges[:-1], edges[1:], lower.visible, lower.error, normalization=0.02)

    def solve(scan, *known):
        return lambda: isr.Problem(scan, THRESHOLD, known=known).solve("adaptive")

    seasons = isr.Scan.combine([lower, upper], [0.02, 0.0])
    return {
        "300 points": (solve(upper, points), solve(whole)),
        "300 bins with a common error; the scan has it as a season's": (solve(upper, bins), solve(seasons)),
    }


def problem(data, interpolator="linear"):
    return isr.Problem(data, THRESHOLD, interpolator=interpolator, knots="points")


def floor(points):
    """Return a function that evaluates the plain NumPy kernel at 6 nodes in every cell below every point."""
    kernel = isr.create("kernels", "kuraev-fadin")
    edges = np.append(THRESHOLD, np.linspace(1.18, 2, points))
    nodes = edges[:-1, None] + np.diff(edges)[:, None] * (np.polynomial.legendre.leggauss(6)[0] + 1) / 2
    row, cell = np.tril_indices(points)
    s = edges[1:][row] ** 2
    x = np.ascontiguousarray((1 - nodes[cell] ** 2 / s[:, None]).T)
    chunks = [(x[:, k : k + 2000].copy(), s[k : k + 2000]) for k in range(0, s.size, 2000)]  # each fits the cache

    def evaluate():
        for chunk in chunks:
            kernel.density(*chunk)

    return evaluate


def quad_sample(points, count=200):
    """Return a function that finds `count` random elements by `quad`, and how many times that the matrix has."""
    from tests.reference import quad_visible

    edges = np.append(THRESHOLD, np.linspace(1.18, 2, points))
    rows, columns = np.tril_indices(points)
    chosen = np.random.default_rng(0).choice(rows.size, count, replace=False)

    def evaluate():
        for row, column in zip(rows[chosen], columns[chosen], strict=True):
            low, middle, high = edges[column], edges[column + 1], edges[min(column + 2, points)]
            quad_visible(lambda e, a=low, b=middle: (e - a) / (b - a), edges[row + 1], low, middle)
            if column < row:
                quad_visible(lambda e, a=middle, b=high: (b - e) / (b - a), edges[row + 1], middle, high)

    return evaluate, rows.size / count


def resonance():
    """Return 50 points with spread across a resonance of three parameters."""
    return isr.simulate(
        "breit-wigner:peak=1400", np.linspace(1.0, 1.05, 50), 0.99522, error=0.02, spread=0.00035, seed=1
    )


def fit_tasks():
    """Return fits to time, each from a new Problem, by name. They use only what release 1 has."""
    # The published fit of bb̄ at as many points, with errors of the same size.
    poles = "mass1=10.7578,mass2=10.8817,mass3=11.0009,width1=0.0537,width2=0.0516,width3=0.034"
    residues = "coupling1=11,coupling2=22.5,coupling3=9.6,phase1=-1.82,phase2=2.5,phase3=0.62,continuum=5.62"
    three = "resonances:count=3,with_continuum=true"
    bb = isr.simulate(f"{three},{poles},{residues}", np.linspace(10.68, 11.2, 185), 10.5585, error=0.05, seed=1)
    two = "resonances:count=2,masses=0.13957/0.13957/3.0969"
    truth = f"{two},mass1=4.222,width1=0.044,coupling1=9,mass2=4.32,width2=0.1,coupling2=2,phase2=2"
    hadrons = isr.simulate(truth, np.linspace(4.1, 4.5, 35), 3.3761, error=0.05, spread=0.0015, seed=1)
    peak = isr.Problem(resonance(), 0.99522)
    return {
        "three resonances and a continuum, 185 points, all 8 solutions": lambda: isr.Problem(bb, 10.5585).solve(
            isr.ModelFit(three)
        ),
        "two resonances, three-body phase space, 35 points with spread": lambda: isr.Problem(hadrons, 3.3761).solve(
            isr.ModelFit(two)
        ),
        "500 toys of a fit of three parameters": lambda: isr.toys(peak, isr.ModelFit("breit-wigner"), n=500, seed=1),
    }


def spectrum_tasks():
    """Return functions of a smearing, each with the spectrum to time it under, by name."""
    from tests.spectrum_cases import ILC_350, top_pair

    top = isr.simulate(top_pair, np.linspace(338, 352, 50), 330, spread=0.45, smearing=ILC_350, seed=1)
    even = scan(50, 0.002)
    collisions = isr.CollisionSpectrum(1 - 0.05 * np.random.default_rng(1).random(100_000) ** 6, 1)

    def solve(smearing, **components):
        return isr.Problem(top, 330, smearing=smearing, **components).solve()

    return {
        "50 points at the top threshold, CIRCE with a spread": (solve, ILC_350),
        "the same, Crystal Ball": (solve, "crystal-ball:alpha=1,n=3"),
        "the same, 100,000 collisions with a spread": (solve, collisions),
        "the same, CIRCE, an efficiency per point": (partial(solve, efficiency=np.linspace(0.2, 0.3, 50)), ILC_350),
        "50 points from 1.18 to 2 GeV, linear, CIRCE with a spread": (
            lambda smearing: isr.Problem(even, THRESHOLD, smearing=smearing, interpolator="linear").solve(),
            ILC_350,
        ),
    }


def plan_tasks():
    """Return the plan of a τ scan, by name."""
    candidates = isr.Scan(np.linspace(3.544, 3.6, 200), np.ones(200), 1.0, spread=0.0014)
    fit = isr.ModelFit("tau-pair", free=["normalization", "background"])
    return {
        "a plan for three parameters over 200 candidates": lambda: isr.plan_scan(
            isr.Problem(candidates, 3.5, efficiency=0.0088), fit, "mass", 2e5, background=2.4e-5
        )
    }


def events(points, count):
    """Yield generated and selected masses for points at 1.3 GeV."""
    for seed in range(points):
        random = np.random.default_rng(seed)
        mass = random.normal(1.3, 0.001, count) * np.sqrt(1 - 0.5 * random.random(count) ** 8)
        yield mass, mass[: count // 3]


def method_tasks():
    """Return functions to time, by name. They use only what release 1 has."""
    peak = resonance()
    cost = isr.Problem(peak, 0.99522).cost("breit-wigner")
    masses = itertools.cycle([1.01946, 1.01947])
    small, large = problem(scan(50)), problem(scan(200))
    smeared = problem(scan(200, 0.001)).equation
    errors = itertools.count(1.001, 0.001)  # new ones each time, so that no decomposition is reused

    def l_curve():
        isr.Tikhonov().l_curve(smeared.with_scan(smeared.scan.replace(error=next(errors) * smeared.scan.error)), 200)

    return {
        "one χ², 50 points with spread": lambda: cost(next(masses), 0.00425, 1400),
        "the whole fit from a new Problem": lambda: isr.Problem(peak, 0.99522).solve(isr.ModelFit("breit-wigner")),
        "L-curve of 200 strengths, 200 points": l_curve,
        "100,000 naive toys, 50 points": lambda: isr.toys(small, n=100_000, seed=1),
        "100,000 naive toys, 200 points": lambda: isr.toys(large, n=100_000, seed=1),
    }
