"""Redo the numerical experiments of Gribanov and Popov, JHEP 11 (2021) 203, on simulated scans.

Prints the paper's numbers beside ours, and writes the figures to the folder that is given, or to ./paper.
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import isrframe as isr
from isrframe import plots

warnings.simplefilter("ignore", isr.ISRFrameWarning)  # the paper's set-ups provoke them on purpose
FOLDER = Path(sys.argv[1] if len(sys.argv) > 1 else "paper")
FOLDER.mkdir(parents=True, exist_ok=True)
TOYS = 100_000

ETA, EVEN = isr.create("models", "eta-pi-pi"), 1.18 + 0.0164 * np.arange(50)
# The paper lists neither its uneven grid nor its 3π grid; these follow its descriptions.
UNEVEN = np.sort(np.random.default_rng(3).uniform(1.18, 2.0, 50))
THREE_PI = isr.create("models", "three-pi")
STEPS = [(0.6, 0.75, 16), (0.76, 0.805, 46), (0.815, 0.995, 19), (1.005, 1.035, 31), (1.038, 1.053, 4), (1.06, 2, 84)]
DENSE = np.concatenate([np.linspace(*step) for step in STEPS])


def setup(model=ETA, energy=EVEN, threshold=0.827, spread=0.0, efficiency=None, interpolator="linear", error=None):
    """Return the paper's problem: one knot per point, the factorized spread, and variances proportional to σ_vis.

    The paper does not give the factor. Here the error is 5 % at 1 nb, unless a relative `error` is given.
    """
    simulate = partial(isr.simulate, model, energy, threshold, spread=spread, efficiency=efficiency, seed=1)
    scan = simulate(error=error or 0.05 / np.sqrt(simulate(noise=False).visible))
    settings = {"interpolator": interpolator, "smearing": "factorized", "knots": "points"}
    return isr.Problem(scan, threshold, efficiency=efficiency, **settings)


def report(what, paper, ours):
    print(f"| {what} | {paper} | {ours} |")


def panels(rows, columns):
    figure = Figure(figsize=(5.2 * columns, 3.9 * rows), layout="constrained")
    return figure, figure.subplots(rows, columns).flat


def solved(problem, truth, ax, title, method="naive"):
    solution = problem.solve(method)
    energy = np.linspace(solution.energy[0], solution.energy[-1], 2000)
    ax.plot(energy, truth(energy), "k--", linewidth=0.8, label="truth", zorder=5)
    plots.solution(solution, ax).set_title(title)
    return solution


def closure(name, problem, truth):
    """Draw one solution and its toys; return the toys and the relative bias."""
    figure, ax = panels(2, 2)
    solution = solved(problem, truth, ax[0], name)
    if truth is THREE_PI:
        ax[0].set_yscale("log")
    toys = isr.toys(problem, "naive", truth, TOYS, seed=1)
    plots.correlation(solution, ax[1])
    plots.toys_ratio(toys, ax[2])
    plots.toys_chi2(toys, ax[3])
    figure.savefig(FOLDER / f"{name}.png")
    return toys, 100 * (solution.jacobian @ problem.fold(truth) / toys.truth - 1)


def kernel_and_matrix():
    kernel, problem = isr.create("kernels", "kuraev-fadin"), setup()
    for x, value in ((1e-4, "377.886"), (0.01, "5.07188"), (0.8, "0.04619")):
        report(f"F({x:g}) at 1 GeV", value, f"{kernel(x, 1.0):.{len(value.split('.')[1])}f}")
    soft = isr.Problem(isr.Scan([1.02], [1], 1), 1.02 * np.sqrt(1 - 2e-5)).fold(np.ones_like)[0]
    report("∫F dx up to x = 2e-5 at 1.02 GeV", 0.52, f"{soft:.4f}")
    figure, ax = panels(1, 2)
    x = np.geomspace(1e-4, 0.95, 300)
    ax[0].loglog(x, kernel(x, 1.0))
    ax[0].set(xlabel="x", ylabel="F(x, s) at 1 GeV")
    plots.matrix(problem, ax[1])
    figure.savefig(FOLDER / "kernel_and_matrix.png")
    report("first over last diagonal element", 1.3, f"{problem.matrix[0, 0] / problem.matrix[-1, -1]:.2f}")


def condition_numbers():
    for spread, paper in ((0, 1.6), (2, 2.0), (20, 201.6)):
        problem = setup(spread=spread / 1000)
        exact = problem.replace(smearing="gaussian").condition_number
        report(f"condition number, {spread} MeV", paper, f"{problem.condition_number:.5g} (exact spread: {exact:.4g})")
    report("condition number, uneven grid", 1.9, f"{setup(energy=UNEVEN).condition_number:.2f}")
    figure, ax = panels(1, 2)
    for panel, energy in ((0, EVEN), (0, np.linspace(1.18, 2, 200)), (1, UNEVEN)):
        plots.condition_number(isr.conditioning(setup(energy=energy), np.linspace(0, 0.01, 21)), ax[panel])
    ax[0].legend(["50 even points", "200 even points"])
    ax[1].legend(["50 uneven points"])
    figure.savefig(FOLDER / "condition_numbers.png")


def eta_pi_pi():
    toys, bias = closure("etapipi_no_spread", setup(), ETA)
    report("ηππ: bias at the first point", "7 %", f"{bias[0]:.1f} %")
    report("ηππ: fitted ndf against the truth", 50.41, f"{toys.fitted_ndf():.1uP}")
    report(
        "… with 5 % errors at every point",
        "",
        f"{isr.toys(setup(error=0.05), 'naive', ETA, TOYS, 1).fitted_ndf():.1uP}",
    )
    report("ηππ: fitted ndf against the mean", 50, f"{toys.fitted_ndf(against_mean=True):.1uP}")
    toys, bias = closure("etapipi_2MeV", setup(spread=0.002), ETA)
    report("ηππ, 2 MeV: fitted ndf against the truth", "50.55±0.03", f"{toys.fitted_ndf():.1uP}")
    report("ηππ, 2 MeV: bias at the last point", "0.5 %", f"{bias[-1]:.2f} %")
    closure("etapipi_20MeV", setup(spread=0.02), ETA)
    toys, bias = closure("etapipi_10MeV_cut", setup(efficiency=isr.EnergyCut(0.01)), ETA)
    report("ηππ, 10 MeV cut: bias at the first point", "0.7 %", f"{bias[0]:.2f} %")
    report("ηππ, 10 MeV cut: fitted ndf against the truth", "about 50", f"{toys.fitted_ndf():.1uP}")


def three_pi():
    for name, interpolator, paper in (
        ("linear", "linear", "far from 200"),
        ("mixed", isr.Mixed([(0.62, 2)]), "about 200"),
    ):
        toys, _ = closure(f"threepi_{name}", setup(THREE_PI, DENSE, 0.41412, interpolator=interpolator), THREE_PI)
        report(f"3π, {name}: fitted ndf against the truth", paper, f"{toys.fitted_ndf():.1uP}")
        report(f"3π, {name}: fitted ndf against the mean", 200, f"{toys.fitted_ndf(against_mean=True):.1uP}")


def tikhonov():
    problem, chosen = setup(spread=0.02), isr.Tikhonov("l-curve", "derivative-at-knots")
    figure, ax = panels(2, 3)
    for panel, strength in enumerate((1e-3, 1e-2, 1, 5)):
        solved(problem, ETA, ax[panel], f"strength {strength:g}", isr.Tikhonov(strength, chosen.penalty))
    plots.l_curve(problem, chosen, ax[4])
    plots.curvature(problem, chosen, ax[5])
    figure.savefig(FOLDER / "tikhonov.png")
    for spread, paper in ((20, 0.78), (2, "0.90")):
        strength = isr.toys(setup(spread=spread / 1000), chosen, ETA, 300, seed=1).details["strength"]
        report(
            f"L-curve's strength, {spread} MeV (mean and scatter of toys)",
            paper,
            f"{strength.mean():.2f}±{strength.std():.2f}",
        )


print("| quantity | paper | isrframe |\n|---|---|---|")
for experiment in (kernel_and_matrix, condition_numbers, eta_pi_pi, three_pi, tikhonov):
    experiment()
