"""Tikhonov regularization."""

from dataclasses import dataclass

from isrframe.core.arrays import positive, whole
from isrframe.core.errors import unknown
from isrframe.core.notes import Note
from isrframe.equation.equation import Equation
from isrframe.results.regularized import TikhonovSolution
from isrframe.solvers.base import Solver
from isrframe.solvers.linear.naive import conditioning_notes
from isrframe.solvers.linear.path import LCurve, Path
from isrframe.solvers.linear.penalties import PENALTIES
from isrframe.solvers.linear.strength import RULES

BIASED = Note(
    "A regularized result is biased, so its errors are not confidence intervals: their coverage can be far below 68 "
    "%. Look at its bias, or check it with toys. Tikhonov with strength='coverage' keeps the bias small (--method "
    "tikhonov:strength=coverage).",
    code="biased",
)


@dataclass(frozen=True)
class Tikhonov(Solver):
    """Minimizes χ² + strength·bᵀQb.

    Parameters
    ----------
    strength
        A number, for a penalty in nb and GeV whatever the scan's unit; or the rule that chooses it: ``"l-curve"``
        (the paper's, on a linear scale), ``"l-curve-log"``, ``"gcv"``, ``"discrepancy"`` or ``"coverage"``.
    penalty
        ``"derivative"`` is ∫(b′)² dE, ``"value"`` ∫b² dE, ``"curvature"`` ∫(b″)² dE, and ``"derivative-at-knots"``
        the paper's sum over knots.

    Notes
    -----
    The `bias` takes the solution as the truth, and the covariance treats the strength as fixed.
    """

    strength: float | str = "l-curve"
    penalty: str = "derivative"

    def __post_init__(self) -> None:
        if self.penalty not in PENALTIES:
            raise unknown("penalty", self.penalty, PENALTIES)
        if not isinstance(self.strength, str):
            positive(self.strength, "strength", or_zero=True)
        elif self.strength not in RULES:
            raise unknown("rule for the strength", self.strength, RULES)

    @property
    def linear(self) -> bool:
        return not isinstance(self.strength, str)

    def solve(self, equation: Equation) -> TikhonovSolution:
        path = Path(equation, self.penalty)
        strength, notes = RULES[self.strength](path) if isinstance(self.strength, str) else (float(self.strength), [])
        jacobian = path.jacobian(strength)
        if not strength:
            notes += conditioning_notes(equation, jacobian)
        elif self.strength != "coverage":
            notes.append(BIASED)
        born, resolution = jacobian @ equation.scan.visible, jacobian @ equation.matrix
        solution = equation.solution(born, jacobian, method="tikhonov", notes=notes)
        return TikhonovSolution.of(solution, strength=strength, resolution=resolution, bias=resolution @ born - born)

    def l_curve(self, equation: Equation, count: int = 200) -> LCurve:
        """Return the L-curve at `count` strengths across the searched range, for ``problem.equation``."""
        path = Path(equation, self.penalty)
        return path.l_curve(path.strengths(whole(count, "count", 2, most=100_000)))
