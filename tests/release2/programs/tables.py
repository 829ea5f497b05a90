"""From counts to a paper's table: the adaptive method, limits, polarization, budgets and weights."""

import numpy as np
from common import (
    ENERGY,
    PEAK,
    counts,
    problem,
    scan,
    show,
    show_anomaly,
    show_solution,
    show_sources,
    show_table,
    with_systematics,
)

import isrframe as isr

counted = with_systematics(counts())
show("scan", counted.visible, counted.error, counted.events, counted.background, counted.exposure)
show("parts", counted.within(1.4, 1.7).energy, counted.above(1.5).energy, counted.whiten(counted.visible))
show("seasons", isr.Scan.combine([scan(), scan(1.0)]).season)
show("asymmetric", isr.Scan([1.1, 1.2, 1.3], [1, 2, 3], error=[[0.1, 0.2, 0.3], [0.3, 0.4, 0.5]]).error)
phi = isr.species("phi")
show("phi", phi.mass, phi.width, phi.charge, phi.spin, digits=3)
show("polarization", isr.vacuum_polarization()([0.78, 1.5, 3.0, 10.0]), isr.vacuum_polarization(narrow=False)(3.0969))

adaptive = problem().solve(isr.Adaptive())
show_solution("adaptive", adaptive)
show("its corrections", adaptive.radiative_correction)
show("its errors", adaptive.customary_error, adaptive.shape_error, digits=2)
show_table(adaptive.per_point())
show_anomaly(adaptive)

for method in ("naive", isr.ModelFit(PEAK)):
    solution = problem(counted).solve(method)
    table = solution.per_point()
    show_table(table)
    show("limits", table.upper_limit(0.9), table.upper_limit(0.95, "feldman-cousins")[[0, -1]], digits=3)
    show_table(solution.to_bare().per_point(unit="pb"))
    show("dressed again", solution.to_bare().to_dressed().born)
    show_anomaly(solution)

cut = problem(counts(), efficiency=isr.RadiationCut(0.1)).solve()
show("mean efficiency", cut.mean_efficiency)
show_table(cut.per_point())
show_table(problem(isr.Scan(ENERGY, scan().visible, scan().error, unit="R")).solve().per_point())

for method in ("naive", "adaptive", isr.ModelFit(PEAK)):
    budget = isr.error_budget(problem(with_systematics(scan())), method, normalization=0.02, luminosity=0.01)
    show_sources(budget.sources)
    show("total", budget.solution.error, digits=3)
    if method != "adaptive":  # whose curve did not follow the sources in release 2
        show_solution("budget", budget.solution)
        show_anomaly(budget.solution)
    if method == "naive":  # otherwise release 2 took a row's relative errors of the curve
        show_table(budget.solution.per_point())
show("the peak's budget", [budget.parameters["peak"][name] for name in ("statistics", "normalization")], digits=3)
show_sources(isr.error_budget(problem(), common_energy=0.001, kernels=[], interpolation=False).sources)

show("weights", isr.event_weights(adaptive, np.array([1.45, 1.6, 1.75]), generated="phase-space"))
