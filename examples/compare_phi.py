"""Unfold a simulated scan of the φ with five methods, and compare each with the truth. Writes compare_phi.png."""

import numpy as np

import isrframe as isr
from isrframe import plots

threshold = isr.threshold("KS KL")
form = "breit-wigner:masses=0.497611/0.497611,wave=1"
truth = isr.create("models", form, peak=1400)
energy = np.r_[1.004, 1.008, 1.011, np.linspace(1.013, 1.026, 14), 1.028, 1.031, 1.035, 1.04]
scan = isr.simulate(truth, energy, threshold, error=0.02, spread=0.00035, seed=1)

methods = ["naive", "tikhonov:strength=gcv", "tsvd", "iterative", isr.ModelFit(form)]
comparison = isr.compare(isr.Problem(scan, threshold), methods, truth)
print(comparison)
plots.overview(comparison)[0].figure.savefig("compare_phi.png")
