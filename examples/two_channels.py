"""Fit two simulated channels of the φ simultaneously: a common mass and width, and a peak cross section for each."""

import numpy as np

import isrframe as isr

energy = np.linspace(1.01, 1.03, 21)
channels = {}
for seed, (kaons, peak) in enumerate([("K+ K-", 2050), ("KS KL", 1400)]):
    model, threshold = isr.create("models", "breit-wigner", masses=kaons, wave=1), isr.threshold(kaons)
    scan = isr.simulate(model.replace(peak=peak), energy, threshold, error=0.02, spread=0.00035, seed=seed)
    channels[kaons] = (isr.Problem(scan, threshold), model)

joint = isr.joint_fit(channels, shared=["mass", "width"], luminosity_error=0.01)
print(joint)
print("ratio of the peaks:", joint.parameters["K+ K-.peak"] / joint.parameters["KS KL.peak"])
