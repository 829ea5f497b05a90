"""The truncated singular value decomposition."""

from dataclasses import dataclass

import numpy as np

from isrframe.core.arrays import whole
from isrframe.core.errors import InputError
from isrframe.equation.equation import Equation
from isrframe.equation.expectation import without_common_scale
from isrframe.results.regularized import TSVDSolution
from isrframe.solvers.base import Solver
from isrframe.solvers.linear.naive import conditioning_notes
from isrframe.solvers.linear.tikhonov import BIASED, Tikhonov


@dataclass(frozen=True)
class TSVD(Solver):
    """born = Σ (uᵢ·visible / σᵢ)·vᵢ over the `rank` largest singular values of the unweighted matrix.

    Without a rank, the smallest that brings χ² down to the number of points is taken. The covariance is singular.
    A truncated solution passes its own truncation unchanged, so the `bias` takes another as the truth: Tikhonov's,
    with the strength chosen by coverage.
    """

    rank: int | None = None

    def __post_init__(self) -> None:
        if self.rank is not None:
            whole(self.rank, "rank")

    @property
    def linear(self) -> bool:
        return self.rank is not None

    def solve(self, equation: Equation) -> TSVDSolution:
        scan = equation.scan
        u, sigma, vt = equation.system.remembered("svd", lambda: np.linalg.svd(equation.matrix, full_matrices=False))
        usable = np.count_nonzero(sigma > 1e-9 * sigma[0])
        if (rank := self.rank) is None:
            residuals = scan.visible[:, None] - np.cumsum(u * (scan.visible @ u), axis=1)
            enough = np.sum(without_common_scale(scan).whiten(residuals) ** 2, axis=0) <= len(scan)
            rank = int(np.append(enough[: usable - 1], True).argmax()) + 1
        if rank > usable:
            raise InputError(f"rank is {rank}, but the matrix has {usable} usable singular values. Choose no more.")
        jacobian = (vt[:rank].T / sigma[:rank]) @ u[:, :rank].T
        resolution = vt[:rank].T @ vt[:rank]
        truth = Tikhonov("coverage").solve(equation).born
        notes = [BIASED] if rank < equation.knots.size else conditioning_notes(equation, jacobian)
        solution = equation.solution(jacobian @ scan.visible, jacobian, method="tsvd", notes=notes)
        return TSVDSolution.of(solution, rank=rank, resolution=resolution, bias=resolution @ truth - truth)
