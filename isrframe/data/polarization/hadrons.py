"""The hadronic input of the vacuum polarization, in GeV. The data are the Particle Data Group's (CC BY 4.0)."""

from typing import NamedTuple


class Meson(NamedTuple):
    """A vector meson's physical parameters, as measured."""

    name: str
    mass: float
    width: float
    electron_width: float
    narrow: bool


# From the Review of Particle Physics of 2026, rounded.
MESONS = (
    Meson("omega", 0.78266, 0.00868, 6.43e-07, narrow=False),
    Meson("phi", 1.01946, 0.004249, 1.251e-06, narrow=False),
    Meson("J/psi", 3.0969, 9.26e-05, 5.53e-06, narrow=True),
    Meson("psi(2S)", 3.686097, 0.000293, 2.33e-06, narrow=True),
    Meson("psi(3770)", 3.7737, 0.0272, 2.62e-07, narrow=False),
    Meson("Y(1S)", 9.4604, 5.402e-05, 1.34e-06, narrow=True),
    Meson("Y(2S)", 10.0234, 3.198e-05, 6.12e-07, narrow=True),
    Meson("Y(3S)", 10.3551, 2.032e-05, 4.43e-07, narrow=True),
    Meson("Y(4S)", 10.5794, 0.0205, 2.72e-07, narrow=False),
    Meson("Y(10860)", 10.8852, 0.037, 3.1e-07, narrow=False),
    Meson("Y(11020)", 11.0, 0.024, 1.3e-07, narrow=False),
)

# (E, R) of the bare R ratio without those mesons; it is straight in s between them, and level above the last. Up to
# 5 GeV they are a fit to the Review's compilation of 2020, and from 7 GeV perturbative QCD with α_s(M_Z) = 0.118.
R_KNOTS = (
    (0.27914, 0.000), (0.32, 0.043), (0.38, 0.149), (0.44, 0.290), (0.5, 0.468), (0.55, 0.767), (0.59, 1.122),
    (0.62, 1.637), (0.65, 2.351), (0.675, 3.311), (0.7, 4.762), (0.72, 6.226), (0.74, 7.757), (0.755, 8.533),
    (0.765, 8.576), (0.772, 8.655), (0.778, 8.962), (0.783, 6.963), (0.788, 6.075), (0.794, 6.198), (0.802, 5.862),
    (0.815, 4.986), (0.835, 3.842), (0.86, 2.724), (0.89, 1.906), (0.92, 1.404), (0.95, 1.081), (0.98, 0.849),
    (1, 0.723), (1.012, -0.037), (1.019, 0.650), (1.026, 1.647), (1.04, 1.067), (1.07, 0.893), (1.12, 0.845),
    (1.2, 0.909), (1.3, 1.151), (1.4, 1.579), (1.48, 2.037), (1.56, 2.236), (1.62, 2.466), (1.67, 2.575), (1.73, 2.354),
    (1.8, 2.195), (1.88, 1.993), (2, 2.189), (2.2, 2.202), (2.6, 2.320), (3.1, 2.217), (3.73, 2.180), (3.77, 2.126),
    (3.82, 2.200), (3.88, 2.575), (3.93, 2.962), (3.98, 3.025), (4.03, 4.505), (4.08, 4.023), (4.16, 4.196),
    (4.21, 3.551), (4.26, 2.898), (4.33, 3.235), (4.41, 3.950), (4.48, 3.560), (4.6, 3.420), (5, 3.505), (7, 3.550),
    (10.56, 3.529), (10.62, 3.779), (11.2, 3.877), (20, 3.852), (50, 3.824), (200, 3.794), (1000, 3.771),
)  # fmt: skip
