"""Opens the results that release 2 saved, and prints what they hold, their table and their a_μ."""

from pathlib import Path

import numpy as np
from common import show, show_anomaly, show_parameters, show_solution, show_sources, show_table

import isrframe as isr

# Release 2 misjudged their systematic errors.
WRONG_TABLES = {"fit_poisson", "fit_constrained", "fit_background", "budget_naive", "budget_adaptive", "budget_fit"}
WITH_LIMITS = {"counts", "counts_with_systematics", "fit"}

for path in sorted((Path(__file__).parent.parent / "saved").glob("*.json")):
    solution = isr.read_solution(path)
    show_solution(path.stem, solution)
    scan = solution.scan
    show("scan", solution.threshold, scan.visible, scan.error)
    show("its seasons and energy errors", scan.season, scan.energy_error, digits=2)
    show("Jacobian's diagonal", solution.jacobian.diagonal(), digits=3)
    show_parameters(solution.parameters)
    for name in ("radiative_correction", "customary_error", "shape_error", "mean_efficiency", "strength", "rank"):
        if getattr(solution, name, None) is not None:
            show(name, getattr(solution, name), digits=3)
    if path.stem.startswith("budget"):
        show_sources(solution.budget)
    if path.stem == "fit":
        show("minos", *solution.minos.values(), digits=3)
    if path.stem not in WRONG_TABLES:
        show_table(solution.per_point())
    if path.stem in WITH_LIMITS:
        show("limits", np.take(solution.per_point().upper_limit(), [0, 1, -1]), digits=3)
    show_anomaly(solution)
