"""Born models. Each parameter declares its unit.

Masses and widths default to the Particle Data Group's values; all other defaults are illustrative.
"""

import isrframe as isr
from isrframe_models.breit_wigner import BreitWigner
from isrframe_models.eta_pi_pi import EtaPiPi
from isrframe_models.gounaris_sakurai import GounarisSakurai
from isrframe_models.narrow import JPsi, Psi2S
from isrframe_models.on_continuum import ResonanceOnContinuum
from isrframe_models.pairs import BaryonPair, TauPair
from isrframe_models.phase_space import PhaseSpace
from isrframe_models.resonances import Resonances
from isrframe_models.tabulated import Tabulated
from isrframe_models.three_pi import ThreePi
from isrframe_models.vector_dominance import VectorDominance
from isrframe_models.z_boson import ZBoson

__all__ = [
    "BaryonPair",
    "BreitWigner",
    "EtaPiPi",
    "GounarisSakurai",
    "JPsi",
    "PhaseSpace",
    "Psi2S",
    "ResonanceOnContinuum",
    "Resonances",
    "Tabulated",
    "TauPair",
    "ThreePi",
    "VectorDominance",
    "ZBoson",
]


@isr.hookimpl
def isrframe_models() -> dict[str, type[isr.BornModel]]:
    return {
        "breit-wigner": BreitWigner,
        "resonances": Resonances,
        "resonance-on-continuum": ResonanceOnContinuum,
        "jpsi": JPsi,
        "psi2s": Psi2S,
        "z": ZBoson,
        "eta-pi-pi": EtaPiPi,
        "three-pi": ThreePi,
        "phase-space": PhaseSpace,
        "tabulated": Tabulated,
        "vector-dominance": VectorDominance,
        "gounaris-sakurai": GounarisSakurai,
        "baryon-pair": BaryonPair,
        "tau-pair": TauPair,
    }
