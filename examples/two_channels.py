"""Fit two simulated channels of the φ together: one mass and width, and a peak for each."""

import numpy as np
from iminuit import Minuit

import isrframe as isr

energy = np.linspace(1.01, 1.03, 21)
costs = []
for seed, (name, kaon, peak) in enumerate([("charged", 0.493677, 2050), ("neutral", 0.497611, 1400)]):
    model = isr.create("models", "breit-wigner", masses=(kaon, kaon), wave=1)
    scan = isr.simulate(model.replace(peak=peak), energy, 2 * kaon, error=0.02, spread=0.00035, seed=seed)
    costs.append(isr.Problem(scan, 2 * kaon).cost(model, rename={"peak": f"peak_{name}"}))

minuit = Minuit(costs[0] + costs[1], **(costs[0].start | costs[1].start)).migrad()
print(f"valid: {minuit.valid}, chi2/ndf = {minuit.fval:.1f}/{minuit.ndof:.0f}")
for name in minuit.parameters:
    print(f"{name} = {minuit.values[name]:.7g} +- {minuit.errors[name]:.2g}")
