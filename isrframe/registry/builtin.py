"""The built-in components, offered through the same hooks as anyone's."""

from isrframe.efficiencies.base import Constant
from isrframe.efficiencies.energy_cut import EnergyCut
from isrframe.efficiencies.mass_cut import MassCut
from isrframe.efficiencies.radiation_cut import RadiationCut
from isrframe.efficiencies.unity import Unity
from isrframe.interpolators.cubic import Cubic
from isrframe.interpolators.guided import Guided
from isrframe.interpolators.linear import Linear
from isrframe.interpolators.mixed import Mixed
from isrframe.interpolators.step import Step
from isrframe.interpolators.taut import Taut
from isrframe.kernels.kuraev_fadin import KuraevFadin
from isrframe.registry.hookspecs import hookimpl
from isrframe.smearing.circe import Circe
from isrframe.smearing.crystal_ball import CrystalBall
from isrframe.smearing.factorized import Factorized
from isrframe.smearing.gaussian import Gaussian
from isrframe.smearing.none import NoSmearing
from isrframe.solvers.adaptive.adaptive import Adaptive
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.iterative.iterative import Iterative
from isrframe.solvers.linear.naive import Naive
from isrframe.solvers.linear.tikhonov import Tikhonov
from isrframe.solvers.linear.tsvd import TSVD

DEFAULT_METHOD = "naive"
MODEL_METHOD = "fit"
"""The method that a model alone asks for."""
FIRST_COMPARED = ("naive", "tikhonov", "tsvd", "iterative")
"""Programs of releases 1 and 2 rely on the places of these methods' columns."""
LAST_COMPARED = ("adaptive",)
COMPARED_METHODS = (*FIRST_COMPARED, *LAST_COMPARED)
STUDIED_METHODS = ("adaptive", *FIRST_COMPARED)


@hookimpl
def isrframe_kernels() -> dict[str, type]:
    return {"kuraev-fadin": KuraevFadin}


@hookimpl
def isrframe_smearings() -> dict[str, type]:
    return {
        "gaussian": Gaussian,
        "factorized": Factorized,
        "none": NoSmearing,
        "crystal-ball": CrystalBall,
        "circe": Circe,
    }


@hookimpl
def isrframe_efficiencies() -> dict[str, type]:
    return {
        "unity": Unity,
        "constant": Constant,
        "energy-cut": EnergyCut,
        "mass-cut": MassCut,
        "radiation-cut": RadiationCut,
    }


@hookimpl
def isrframe_interpolators() -> dict[str, type]:
    return {"taut": Taut, "linear": Linear, "cubic": Cubic, "mixed": Mixed, "guided": Guided, "step": Step}


@hookimpl
def isrframe_solvers() -> dict[str, type]:
    return {
        "adaptive": Adaptive,
        "naive": Naive,
        "tikhonov": Tikhonov,
        "tsvd": TSVD,
        "iterative": Iterative,
        "fit": ModelFit,
    }
