"""Fit a simulated J/ψ scan, with the energy spread as a nuisance parameter. The peak is ten times narrower."""

import numpy as np

import isrframe as isr

truth = isr.create("models", "jpsi", mass=3.0969, coupling=330, continuum=9, phase=0.2)
energy = np.r_[3.05, 3.08, 3.09, np.linspace(3.094, 3.1, 13), 3.102, 3.106, 3.112, 3.12]
scan = isr.simulate(truth, energy, threshold=2.8, luminosity=500, spread=0.0009, seed=1)

problem = isr.Problem(scan.replace(spread=0.0011), threshold=2.8)  # the spread here is only where the fit starts
fit = problem.solve(isr.ModelFit("jpsi", free=["spread"], likelihood="poisson", starts=1))
for name, value in fit.parameters.items():
    print(f"{name} = {value}")
print(f"deviance {fit.chi2:.1f} for {fit.ndf} degrees of freedom")
