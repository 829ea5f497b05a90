"""The studies."""

from concurrent.futures import ThreadPoolExecutor

from common import PHI, POLARIZATION, THRESHOLD, problem, show
from matplotlib.figure import Figure

import isrframe as isr
from isrframe import plots

found = isr.compare(problem(), {"plain": "naive", "fit": isr.ModelFit(PHI), "bad": "tsvd:rank=99"}, PHI)
print(list(found.solutions), list(found.failures), list(found.seconds), list(found.columns()))
for label in found.solutions:
    show(label, found.born[label], found.error[label], found.coverage[label], digits=4)
    show("bias", found.bias[label], digits=2)

toys = isr.toys(problem(), "naive", PHI, 2000, 1)
print(toys)
show("toys", toys.n, toys.failed, toys.seed, toys.mean, toys.expected_error, toys.chi2[:3], toys.fitted_ndf().n)
with ThreadPoolExecutor(2) as pool:
    fitted = isr.toys(problem(), isr.ModelFit(PHI), PHI, 6, 1, pool)
show("fit toys", fitted.details["mass"], fitted.details["peak"], fitted.mean)
show("chosen", isr.toys(problem(), "tikhonov:strength=coverage", PHI, 3, 1).details["strength"], digits=3)

conditioning = isr.conditioning(problem(knots="points"), [0, 0.001, 0.002])
print(conditioning)

budget = isr.error_budget(problem(), normalization=0.02, luminosity=0.005, efficiency=0.01, energy=5e-5, spread=2e-5)
print(list(budget.sources), list(budget.columns()), list(budget.solution.details["budget"]))
for name, covariance in budget.sources.items():
    show(name, covariance.diagonal() ** 0.5, digits=3)
show("total", budget.covariance.diagonal() ** 0.5, budget.solution.error, digits=4)

anomaly = 1e10 * isr.muon_anomaly(budget.solution.to_bare(POLARIZATION), 1.0, 1.03)
show("a_mu", anomaly.n, anomaly.s, digits=4)
show("simulated", isr.simulate(PHI, [1.01, 1.02], THRESHOLD, luminosity=2, seed=1).events)
show("threshold", isr.threshold("eta pi+ pi-"), digits=4)

for result in (found, toys, conditioning, budget, budget.solution, budget.solution.scan):
    print(all(ax.has_data() for ax in plots.overview(result, Figure())))
