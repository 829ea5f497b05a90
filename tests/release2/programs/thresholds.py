"""Threshold scans: a beam's spectrum, a model from tables, and a plan."""

from pathlib import Path

import numpy as np
from common import shaken, show, show_parameters

import isrframe as isr

CIRCE = "circe:a0=0.58875,a1=0.50027,a2=18.594,a3=-0.6338"


def top(energy, mass=172.0, width=1.33):
    return 0.5 + np.arctan((energy - 2 * mass + 2) / width) / np.pi


def exact(smearing):
    energy = np.linspace(338, 348, 6)
    return isr.simulate(top, energy, 330, error=0.02, spread=0.45, unit="pb", smearing=smearing, noise=False)


Path("bins.csv").write_text("low,high,weight\n340,346,1\n346,349,2\n349,350,7\n")
for name, smearing in {
    "circe": CIRCE,
    "crystal ball": "crystal-ball:alpha=1.5,n=4",
    "histogram": isr.HistogramSpectrum([340, 346, 349, 350], [1, 2, 7], 350),
    "from a file": isr.read_spectrum("bins.csv", 350),
    "collisions": isr.CollisionSpectrum(350 - 8 * np.linspace(0, 1, 200) ** 4, 350),
}.items():
    show(name, exact(smearing).visible)

problem = isr.Problem(shaken(exact(CIRCE)), 330, smearing=CIRCE)
energy = np.linspace(330, 355, 251)
settings = [(172, 1.33), (171.8, 1.33), (172.2, 1.33), (172, 1.13), (172, 1.53)]
for number, (mass, width) in enumerate(settings):
    table = np.column_stack([energy, top(energy, mass, width)])
    np.savetxt(f"top_{number}.dat", table, header=f"mass = {mass}, width = {width}")
tables = [({"mass": mass, "width": width}, energy, top(energy, mass, width)) for mass, width in settings]
show("table model", isr.TableModel(tables, unit="pb").replace(mass=172.1, width=1.4)(np.array([341.0, 342.0, 343.0])))
for model in (top, isr.read_model("top_*.dat", unit="pb")):
    parameters = problem.solve(isr.ModelFit(model)).parameters
    show("mass - 170", parameters["mass"].n - 170)
    show_parameters(parameters)

candidates = isr.Problem(isr.Scan(np.linspace(338, 348, 11), np.ones(11), 1, spread=0.45, unit="pb"), 330)
plan = isr.plan_scan(candidates, top, ["mass", "width"], 1e5, background=0.07, own=([341, 343, 347], 1))
show("plan", plan.energy)
show("shares", np.round(plan.luminosity / 1e5, 2), digits=2)
show("errors", plan.errors["mass"], plan.errors["width"], digits=3)
