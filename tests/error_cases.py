"""A scan of counts and the methods that the tests of errors share."""

import numpy as np

import isrframe as isr

ENERGY = np.array([1.5, 1.3, 1.7, 1.4, 1.55, 1.6, 1.9, 1.65, 1.8, 1.45])
PEAK = isr.create("models", "breit-wigner", mass=1.6, width=0.2, peak=1)
LUMINOSITY, EFFICIENCY, BACKGROUND = np.linspace(2e4, 4e4, 10), np.linspace(0.2, 0.4, 10), 30.0
SLOPE = np.linspace(0.5, 1.5, 10)
METHODS = {
    "naive": "naive",
    "tikhonov": "tikhonov:strength=0.1",
    "iterative": "iterative",
    "adaptive": "adaptive",
    "fit": isr.ModelFit(PEAK),
    "poisson": isr.ModelFit(PEAK, likelihood="poisson"),
    "refitting": isr.Iterative(model=PEAK),
}
FLAT = isr.ModelFit(lambda energy, level=1.0: level + 0 * energy, limits={"level": (0, None)})


def counts(**changes):
    visible = isr.simulate(PEAK, ENERGY, 1.0, spread=0.01, noise=False).visible
    events = np.round(visible * LUMINOSITY * EFFICIENCY * 0.5 + BACKGROUND)
    given = {"luminosity": LUMINOSITY, "efficiency": EFFICIENCY, "branching": 0.5, "background": BACKGROUND}
    return isr.Scan.from_counts(ENERGY, events + changes.pop("extra", 0), spread=0.01, **(given | changes))
