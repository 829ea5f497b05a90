"""Figures. Each function draws on the matplotlib axes that it is given, or on new ones, and returns them."""

from isrframe.plots.closure import closure_coverage, closure_rms, closure_time
from isrframe.plots.combining import anomalies, combination
from isrframe.plots.likelihood import contour, profile, significance, upper_limit
from isrframe.plots.matrices import correlation, matrix, singular_values
from isrframe.plots.overview import overview, regularization
from isrframe.plots.planning import plan
from isrframe.plots.printing.figure import for_print
from isrframe.plots.quantities import form_factor
from isrframe.plots.results import budget, comparison, comparison_ratio, per_point, pulls, scan, solution
from isrframe.plots.toys import toys_chi2, toys_coverage, toys_errors, toys_pulls, toys_ratio
from isrframe.plots.tuning import condition_number, curvature, inflation, l_curve

__all__ = [
    "anomalies",
    "budget",
    "closure_coverage",
    "closure_rms",
    "closure_time",
    "combination",
    "comparison",
    "comparison_ratio",
    "condition_number",
    "contour",
    "correlation",
    "curvature",
    "for_print",
    "form_factor",
    "inflation",
    "l_curve",
    "matrix",
    "overview",
    "per_point",
    "plan",
    "profile",
    "pulls",
    "regularization",
    "scan",
    "significance",
    "singular_values",
    "solution",
    "toys_chi2",
    "toys_coverage",
    "toys_errors",
    "toys_pulls",
    "toys_ratio",
    "upper_limit",
]
