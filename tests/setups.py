"""Simulated scans that several tests share."""

import numpy as np

import isrframe as isr

ETA = isr.create("models", "eta-pi-pi")
PAPER_GRID = 1.18 + 0.0164 * np.arange(50)
THREE_PI = isr.create("models", "three-pi")
_STEPS = [(0.6, 0.75, 16), (0.76, 0.805, 46), (0.815, 0.995, 19), (1.005, 1.035, 31), (1.038, 1.053, 4), (1.06, 2, 84)]
THREE_PI_GRID = np.concatenate([np.linspace(*step) for step in _STEPS])
PHI = isr.create("models", "breit-wigner", peak=1400)
PHI_GRID = np.r_[1.005, 1.01, np.linspace(1.013, 1.026, 14), 1.03, 1.035, 1.045]


def paper(spread=0.0, seed=None, error=0.05, **components):
    """The paper's ηππ problem; without a seed it has no noise."""
    scan = isr.simulate(ETA, PAPER_GRID, 0.827, error=error, spread=spread, seed=seed, noise=seed is not None)
    return isr.Problem(scan, 0.827, **({"interpolator": "linear", "knots": "points"} | components))


def phi(seed=None, spread=0.00035, luminosity=None, **components):
    error = None if luminosity else 0.02
    scan = isr.simulate(
        PHI, PHI_GRID, 0.99522, error=error, luminosity=luminosity, spread=spread, seed=seed, noise=seed is not None
    )
    return isr.Problem(scan, 0.99522, **components)


def planned(energy, threshold, spread=0.0, **components):
    """A problem whose data do not matter."""
    return isr.Problem(isr.Scan(energy, np.ones(len(energy)), 0.1, spread=spread), threshold, **components)


def peak(mass, width):
    return lambda energy: (mass * width) ** 2 / ((energy**2 - mass**2) ** 2 + (mass * width) ** 2)


def numerical_jacobian(problem, method):
    """Solve again with each point moved a little."""
    scan, solver = problem.scan, isr.create("solvers", method)

    def born(visible):
        counts = {} if scan.events is None else {"events": visible * scan.exposure, "exposure": scan.exposure}
        return solver(problem.equation.with_scan(scan.replace(visible=visible, **counts))).born

    steps = np.diag(0.05 * scan.error)
    return np.column_stack(
        [(born(scan.visible + step) - born(scan.visible - step)) / (2 * step.sum()) for step in steps]
    )


def refitted_errors(problem, method, count):
    """Return the scatter over resampled scans. They have exactly the scan's mean and covariance, so few are enough."""
    scan, solver = problem.scan, isr.create("solvers", method)
    noise = np.random.default_rng(0).normal(size=(count, len(scan)))
    noise = np.linalg.qr(noise - noise.mean(axis=0))[0] * np.sqrt(count)
    scans = [scan.replace(visible=scan.visible + row * scan.error) for row in noise]
    return np.std([solver(problem.equation.with_scan(other)).born for other in scans], axis=0)


def interpolation_closure(truth, energy, threshold, interpolator, error, seed):
    """Return the size of the true bias, the budget's estimate of it from one noisy scan, and the statistical error."""
    scan = isr.simulate(truth, energy, threshold, error=error, seed=seed)
    problem = isr.Problem(scan, threshold, interpolator=interpolator, knots="points")
    budget = isr.error_budget(problem, kernels=[])
    bias = np.abs(budget.solution.jacobian @ problem.fold(truth) - truth(energy))
    return bias, *(np.sqrt(np.diag(budget.sources[name])) for name in ("interpolation", "statistics"))


def noted(result, text):
    return any(text in note for note in result.notes)


def codes(result):
    return [note.code for note in result.notes]
