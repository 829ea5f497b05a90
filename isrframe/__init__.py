from isrframe.errors import *
from isrframe.scan import Scan
from isrframe.problem import Problem
from isrframe.kernels.base import Kernel
from isrframe.interpolators.base import Interpolator
from isrframe.models.base import BornModel, Parameter
from isrframe.hookspecs import hookimpl
from isrframe.builtin import *
from isrframe.arrays import Array
from isrframe.studies.toys import toys
from isrframe.studies.budget import error_budget
from isrframe.studies.simulate import simulate
from isrframe.studies.compare import compare
from isrframe.registry import create
