"""Fits: several solutions, profiles, the beam's parameters, several channels, significance and limits."""

import numpy as np
from common import (
    ENERGY,
    PEAK,
    TWO,
    counts,
    problem,
    scan,
    shaken,
    show,
    show_parameters,
    show_solution,
    two_peaks,
)

import isrframe as isr

fit = problem().solve(isr.ModelFit(PEAK, limits={"width": (0.05, 0.5)}, minos=True))
show_solution("one peak", fit)
show_parameters(fit.parameters)
show("minos", fit.minos["width"], digits=2)
profile = fit.profile("width", [0.19, 0.2, 0.21])
print("profile:", *(f"{value:.1f}" for value in profile.delta_chi2))
show("interval", fit.profile("width").interval, digits=3)
contour = fit.contour("width", "peak", levels=[0.683])
line = np.concatenate([np.reshape(part, (-1, 2)) for part in contour.lines])
show("contour", contour.levels, line.min(axis=0), line.max(axis=0), digits=3)

for name, method in {
    "constrained": isr.ModelFit(PEAK, constraints={"width": (0.21, 0.01)}),
    "beam": isr.ModelFit(PEAK, constraints={"energy_shift": (0.001, 0.002), "normalization": (1, 0.04)}),
    "background": isr.ModelFit(PEAK, free=["background"]),
    "spread": isr.ModelFit(PEAK, fixed={"spread": 0.02}),
    "dressed": isr.ModelFit(isr.dressed(PEAK)),
}.items():
    solution = problem().solve(method)
    print(f"== {name}: {solution.chi2:.2f} / {solution.ndf}")
    show("born", solution.born)
    show_parameters(solution.parameters)
seasons = problem(isr.Scan.combine([scan(), scan(1.0)]))
show_parameters(seasons.solve(isr.ModelFit(PEAK, free=["normalization_2"])).parameters)
show_parameters(problem(counts()).solve(isr.ModelFit(PEAK, likelihood="poisson")).parameters)

charged, neutral = isr.Problem(two_peaks(), 4.0), isr.Problem(two_peaks(1.0), 4.0)
two = charged.solve(isr.ModelFit(TWO))
for one in two.solutions[:2]:
    show("solution", one["chi2"], one["values"]["coupling2"], one["errors"]["coupling2"], digits=3)
show("the second", [two.select(1).parameters[name].n for name in ("mass1", "coupling1", "coupling2")], digits=3)
show("components", *two.model.components(np.array([4.25])).values(), digits=3)

channels = {"charged": (charged, TWO), "neutral": (neutral, TWO)}
joint = isr.joint_fit(channels, shared=["mass1", "width1", "mass2", "width2"], luminosity_error=0.01)
print(f"== joint: {joint.chi2:.2f} / {joint.ndf}, {joint.valid}")
show_parameters({name: joint.parameters[name] for name in ("mass1", "width2", "neutral.coupling1")})
show("neutral", joint.channels["neutral"].born, digits=3)


def bumped(energy, level=1.0, height=0.05):
    return level * (energy - 1) / energy**2 + height * np.exp(-(((energy - 1.6) / 0.08) ** 2))


weak = problem(shaken(isr.simulate(lambda energy: bumped(energy, height=0.02), ENERGY, 1.0, error=0.04, noise=False)))
found = isr.significance(weak, isr.ModelFit(bumped), isr.ModelFit(bumped, fixed={"height": 0.0}))
show("significance", found.sigma, found.delta_chi2, found.ndf, found.p_value, digits=3)
for systematic in (0.0, 0.2):
    show("upper limit", float(isr.upper_limit(weak, bumped, "height", 0.9, systematic=systematic)), digits=3)
