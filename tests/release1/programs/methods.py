"""Every method, with what it adds to a solution."""

import dataclasses
import pickle

import numpy as np
from common import ENERGY, PHI, POLARIZATION, THRESHOLD, problem, scan, show, show_solution
from iminuit import Minuit

import isrframe as isr

naive = isr.Problem(scan(), THRESHOLD).solve()
show_solution("the defaults", naive)
show("matrix", naive.matrix[5], naive.details["matrix"][5] - problem().matrix[5], problem().condition_number)
print(naive.parameters, naive.threshold, hasattr(naive, "strength"), naive.settings["threshold"])
show_solution("bare", naive.to_bare(POLARIZATION))
show_solution("added", naive.with_added(np.diag((0.01 * naive.born) ** 2)))

table = isr.EfficiencyTable([0, 0.01, 1], [1, 1.02, 1.1], [[0.6, 0.5], [0.3, 0.2]])
for name, components in {
    "linear": {"interpolator": "linear", "knots": "points", "smearing": "factorized"},
    "mixed": {"interpolator": isr.Mixed([(1.01, 1.03)]), "smearing": "none", "kernel": "yfs-third-order"},
    "guided": {"interpolator": isr.Guided(PHI.replace(width=0.011)), "efficiency": 0.5},
    "few knots": {"knots": np.linspace(1.001, 1.034, 9), "efficiency": isr.EnergyCut(0.01)},
    "table": {"efficiency": dataclasses.replace(table, values=0.9 * table.values), "interpolator": "bspline:degree=2"},
    "function": {"efficiency": lambda x, energy: 0.8 - x, "interpolator": "local-cubic"},
}.items():
    solution = problem(**components).solve()
    show(name, solution.born, solution.error)

for method in (isr.Tikhonov(1e-7, "value"), "tikhonov:strength=2e-8", isr.Tikhonov("coverage", "curvature")):
    solution = problem().solve(method)
    show_solution("Tikhonov", solution)
    show("its own", solution.strength, solution.details["strength"], solution.resolution.diagonal(), digits=4)
show_solution("bare Tikhonov", solution.to_bare(POLARIZATION))
show("L-curve", isr.Tikhonov().l_curve(problem().equation, 5).chi2, digits=4)

solution = problem().solve(isr.TSVD(rank=10))
show_solution("TSVD", solution)
show("its own", solution.rank, solution.bias, solution.resolution.diagonal(), digits=4)

for method in (isr.Iterative(steps=5), isr.Iterative(start=PHI, steps=1), isr.Iterative(model=PHI, steps=4)):
    solution = problem().solve(method)
    show_solution("iterative", solution)
    print(solution.converged, solution.valid, solution.history.shape, hasattr(solution, "best_fit"))
    show("its own", solution.history[0], solution.changes[:2], solution.customary_error, digits=4)
show("refitted", solution.best_fit["mass"], solution.model(1.02), solution.parameters["mass"].n)

fit = problem().solve(isr.ModelFit(PHI, limits={"mass": (1, 1.1)}, constraints={"width": (0.012, 3e-4)}, minos=True))
show_solution("fit", fit)
print(fit.valid, fit.minuit.valid, list(fit.best_fit), len(fit.solutions), hasattr(fit, "matrix"))
show("minimum", fit.solutions[0]["chi2"], fit.solutions[0]["values"]["peak"], fit.model.values["mass"], fit.model.mass)
show("errors", fit.minos["peak"], fit.details["minos"]["mass"], fit.parameters["peak"].s, digits=2)
show("pickled", pickle.loads(pickle.dumps(naive)).at(1.02).born)


def lorentzian(energy, mass=1.02, width=0.01, height=1000):
    return height / (1 + (2 * (energy - mass) / width) ** 2)


counts = isr.Scan.from_counts(ENERGY, (0.5 * scan().visible).round(), 0.5, spread=0.00035)
solution = isr.Problem(counts, THRESHOLD).solve(isr.ModelFit(lorentzian, fixed={"width": 0.012}, likelihood="poisson"))
show_solution("Poisson", solution)

cost = problem().cost(PHI, rename={"peak": "height"})
show("cost", cost(1.0195, 0.012, 1400), list(cost.start.values()))
show("its minimum", Minuit(cost, **cost.start).migrad().values, digits=4)
show("fold", problem().fold(PHI), problem().radiative_correction("breit-wigner"))

seasons = isr.Problem(isr.Scan.combine([scan(), scan(1.0)], [0.02, 0.03]), THRESHOLD, interpolator="cubic")
for method in ("naive", isr.ModelFit(PHI)):
    solution = seasons.solve(method)
    show("seasons", solution.born, digits=4)
    show("their errors", solution.error, digits=3)
