"""Fits of published scans, for tests and benchmarks alike. They use only what release 2 has."""

import os
from pathlib import Path
from typing import NamedTuple

import isrframe as isr

DATA = Path(os.environ.get("ISRFRAME_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")).absolute()


class RealFit(NamedTuple):
    name: str
    threshold: float
    model: str
    fixed: tuple = ()
    spread: float | None = None
    lowest: float | None = None

    def scan(self):
        given = {} if self.spread is None else {"spread": self.spread}
        return isr.read_scan(DATA / "scans" / f"{self.name}.csv", **given).within(self.lowest)

    def problem(self):
        return isr.Problem(self.scan(), self.threshold)

    def fit(self, **settings):
        return isr.ModelFit(self.model, **{"fixed": self.fixed} | settings)

    def solve(self, **settings):
        return self.problem().solve(self.fit(**settings))


H_C_TWO = RealFit("bes3_pipihc", 3.8045, "resonances:count=2,masses=pi+/pi-/h_c")
H_C_THREE = H_C_TWO._replace(model="resonances:count=3,masses=pi+/pi-/h_c")
J_PSI_X = RealFit(
    "bes3_jpsix",
    3.38,
    "resonances:names=psi(2S)/psi(3770),count=3,mass3=3.766,width3=0.022",
    fixed=("width1", "mass2", "width2"),
    spread=0.001357,
)
PI_PI_J_PSI = RealFit("bes3_pipijpsi", 3.72, "resonances:count=3,masses=pi+/pi-/J/psi")
UPSILON_1S = RealFit("belle_pipiy1s", 9.74, "resonances:count=2")
UPSILON_2S = RealFit("belle_pipiy2s", 10.3024, "resonances:count=3")
B_B = RealFit("babar_belle_bb", 10.5585, "resonances:count=3,with_continuum=true", lowest=10.68)
PHI = RealFit("cmd3_kskl", 0.99522, "breit-wigner:masses=KS/KL,wave=1", spread=0.00035)
TAU = RealFit("bes_tau_counts", 3.5, "tau-pair")
