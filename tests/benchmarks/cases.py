"""What is timed, and the two baselines."""

import numpy as np

import isrframe as isr

THRESHOLD = 0.827


def scan(points, spread=0.0):
    energy = np.linspace(1.18, 2, points)
    visible = 4 / (1 + ((energy - 1.5) / 0.16) ** 2)
    noise = np.random.default_rng(1).normal(1, 0.05, points)
    return isr.Scan(energy, visible * noise, 0.05 * visible, spread=spread)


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


def events(points, count):
    """Yield generated and selected masses for points at 1.3 GeV."""
    for seed in range(points):
        random = np.random.default_rng(seed)
        mass = random.normal(1.3, 0.001, count) * np.sqrt(1 - 0.5 * random.random(count) ** 8)
        yield mass, mass[: count // 3]
