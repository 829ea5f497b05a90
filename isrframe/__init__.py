"""Born cross sections and their covariance from visible e⁺e⁻ cross sections.

The names in `__all__`, and in those of `isrframe.plots`, `isrframe.testing` and `isrframe.constants`, are the public
interface. Energies are in GeV.
"""

from isrframe.arrays import Array
from isrframe.efficiencies.base import Efficiency
from isrframe.efficiencies.curves import EfficiencyCurves
from isrframe.efficiencies.energy_cut import EnergyCut
from isrframe.efficiencies.simulated import efficiency_from_events
from isrframe.efficiencies.table import EfficiencyTable
from isrframe.equation import Equation
from isrframe.errors import InputError, ISRFrameError, ISRFrameWarning
from isrframe.hookspecs import hookimpl
from isrframe.interpolators.base import Interpolator
from isrframe.interpolators.guided import Guided
from isrframe.interpolators.mixed import Mixed
from isrframe.io.efficiencies import read_efficiency, read_simulated_events
from isrframe.io.lookup_tables import read_vacuum_polarization
from isrframe.io.results import read_solution
from isrframe.io.scans import read_scan
from isrframe.io.thresholds import threshold
from isrframe.io.writing import write
from isrframe.kernels.base import Kernel
from isrframe.models.base import BornModel, Parameter
from isrframe.polarization import VacuumPolarization
from isrframe.problem import Problem
from isrframe.registry import available, create
from isrframe.scan import Scan
from isrframe.smearing.base import Smearing
from isrframe.solution import Solution
from isrframe.solvers.base import Solver
from isrframe.solvers.iterative import Iterative
from isrframe.solvers.model_fit import ModelFit
from isrframe.solvers.tikhonov import Tikhonov
from isrframe.solvers.tsvd import TSVD
from isrframe.studies.anomaly import muon_anomaly
from isrframe.studies.budget import error_budget
from isrframe.studies.compare import compare
from isrframe.studies.conditioning import conditioning
from isrframe.studies.simulate import simulate
from isrframe.studies.toys import toys
from isrframe.version import __version__

__all__ = [
    "TSVD",
    "Array",
    "BornModel",
    "Efficiency",
    "EfficiencyCurves",
    "EfficiencyTable",
    "EnergyCut",
    "Equation",
    "Guided",
    "ISRFrameError",
    "ISRFrameWarning",
    "InputError",
    "Interpolator",
    "Iterative",
    "Kernel",
    "Mixed",
    "ModelFit",
    "Parameter",
    "Problem",
    "Scan",
    "Smearing",
    "Solution",
    "Solver",
    "Tikhonov",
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
