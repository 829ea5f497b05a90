"""Born cross sections and their covariance from visible e⁺e⁻ cross sections.

The names in `__all__`, and in those of `isrframe.plots`, `isrframe.testing` and `isrframe.constants`, are the public
interface. Energies are in GeV.
"""

from isrframe.data.particles import threshold
from isrframe.data.polarization import VacuumPolarization
from isrframe.data.scan import Scan
from isrframe.efficiencies.base import Efficiency
from isrframe.efficiencies.curves import EfficiencyCurves
from isrframe.efficiencies.energy_cut import EnergyCut
from isrframe.efficiencies.simulated import efficiency_from_events
from isrframe.efficiencies.table import EfficiencyTable
from isrframe.equation.equation import Equation
from isrframe.ground.arrays import Array
from isrframe.ground.errors import InputError, ISRFrameError, ISRFrameWarning
from isrframe.ground.notes import Note, note_policy
from isrframe.ground.version import __version__
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.guided import Guided
from isrframe.interpolators.mixed import Mixed
from isrframe.io.json.solution import read_solution
from isrframe.io.readers.efficiency import read_efficiency, read_simulated_events
from isrframe.io.readers.lookup import read_vacuum_polarization
from isrframe.io.readers.scan import read_scan
from isrframe.io.writing import write
from isrframe.kernels.base import Kernel
from isrframe.models.base import BornModel, Parameter
from isrframe.problem import Problem
from isrframe.registry.hookspecs import hookimpl
from isrframe.registry.installed import available
from isrframe.registry.specs import create
from isrframe.results.corrected import FitSolution, IterativeSolution
from isrframe.results.regularized import TikhonovSolution, TSVDSolution
from isrframe.results.solution import Solution
from isrframe.smearing.base import Smearing
from isrframe.solvers.base import Solver
from isrframe.solvers.fit.model_fit import ModelFit
from isrframe.solvers.iterative.iterative import Iterative
from isrframe.solvers.linear.tikhonov import Tikhonov
from isrframe.solvers.linear.tsvd import TSVD
from isrframe.studies.anomaly import muon_anomaly
from isrframe.studies.budget import error_budget
from isrframe.studies.compare import compare
from isrframe.studies.conditioning import conditioning
from isrframe.studies.simulate import simulate
from isrframe.studies.toys.toys import toys

__all__ = [
    "TSVD",
    "Array",
    "BornModel",
    "Efficiency",
    "EfficiencyCurves",
    "EfficiencyTable",
    "EnergyCut",
    "Equation",
    "FitSolution",
    "Guided",
    "ISRFrameError",
    "ISRFrameWarning",
    "InputError",
    "Interpolator",
    "Iterative",
    "IterativeSolution",
    "Kernel",
    "Mixed",
    "ModelFit",
    "Note",
    "Parameter",
    "Problem",
    "Scan",
    "Smearing",
    "Solution",
    "Solver",
    "TSVDSolution",
    "Tikhonov",
    "TikhonovSolution",
    "VacuumPolarization",
    "__version__",
    "available",
    "compare",
    "conditioning",
    "create",
    "efficiency_from_events",
    "error_budget",
    "hookimpl",
    "muon_anomaly",
    "note_policy",
    "read_efficiency",
    "read_scan",
    "read_simulated_events",
    "read_solution",
    "read_vacuum_polarization",
    "simulate",
    "threshold",
    "toys",
    "write",
]
