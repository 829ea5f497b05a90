"""The kinds of solution, by the names under which they are saved."""

from isrframe.results.adaptive import AdaptiveSolution
from isrframe.results.corrected import IterativeSolution
from isrframe.results.fit import FitSolution
from isrframe.results.plugin import PluginSolution
from isrframe.results.published.combination import Combination
from isrframe.results.regularized import TikhonovSolution, TSVDSolution
from isrframe.results.solution import Solution

RESULT_KINDS: dict[str, type[Solution]] = {
    "adaptive": AdaptiveSolution,
    "combination": Combination,
    "fit": FitSolution,
    "iterative": IterativeSolution,
    "tikhonov": TikhonovSolution,
    "tsvd": TSVDSolution,
    "plugin": PluginSolution,
    "naive": Solution,
}


def kind_name(solution: Solution) -> str:
    """Return the name of the first kind that a solution is of."""
    return next(name for name, kind in RESULT_KINDS.items() if isinstance(solution, kind))
