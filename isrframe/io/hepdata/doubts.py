"""A result's notes in words for the public. A note's own text is for the analyst, and names files and options."""

import re
from collections.abc import Iterable

from isrframe.core.notes import Note

OF_THE_RUN = frozenset({"broken-plugin", "generator-curve", "large-table", "unused-option"})
"""The codes that say nothing about the result."""

SENTENCES = {
    "assumed-column": "The meaning of a column of the input was assumed",
    "assumed-error": "The size or the correlation of an uncertainty of the input was assumed",
    "assumed-kind": "Published values were assumed to include the vacuum polarization",
    "assumed-spread": "The uncertainties of the energies were taken as the energy spread",
    "assumed-unit": "A unit of the input was assumed",
    "at-limit": "A fitted parameter is at or near its limit",
    "background-subtracted": "A flat background from the points below the threshold is subtracted",
    "bad-chi2": "The chi-squared has a low probability",
    "beam-loss-in-x": "The efficiency may not describe the energy loss of the beams",
    "below-threshold": "Some points are at or below the threshold",
    "biased": "The method has a bias, which the uncertainties do not include",
    "bin-centres": "Bins may have been taken as points",
    "broad-threshold": "The threshold is that of a broad particle",
    "coarse-tables": "The tables of the model are too short or too coarse",
    "contradicting-text": "The description of the input disagrees with the way in which it was read",
    "counted-twice": "Some data enter twice",
    "counts-as-yields": "Points with few events have no Poisson intervals",
    "covariance-mismatch": "The covariance of the input differs much from its stated uncertainties",
    "cut-onset": "The threshold cuts the fitted model",
    "double-efficiency": "Two efficiencies are applied",
    "doubtful-polarization": "The vacuum polarization is unreliable at some energies",
    "dressed-parameters": "The fitted parameters are those of the dressed cross section",
    "errors-left-out": "Some components of the uncertainty are not included",
    "extrapolation": "The result is extrapolated beyond the data",
    "failed-method": "A method gave no result",
    "failed-toys": "Some pseudo-experiments failed",
    "few-events": "Some points have fewer than ten events",
    "few-toys": "There are too few pseudo-experiments for this significance",
    "fit-failed": "The fit found no valid minimum",
    "fixed-order-kernel": "The radiator function is not accurate for structure as fine as that of the scan",
    "from-r": "The input was converted from R",
    "generator-shape": "The efficiency may have been simulated with another line shape",
    "guide-failed": "The fit that guides the interpolation failed",
    "held": "The fit holds a parameter that the data could not fix",
    "hepdata-yields": "Yields were divided by the luminosity and the efficiency alone",
    "ill-conditioned": "Some uncertainties are large and strongly correlated",
    "inexact-integral": "An integral did not reach its accuracy",
    "known-disagrees": "The earlier data that were used disagree with the scan, with each other or with the model",
    "known-unused": "Some earlier data have no effect on the result",
    "large-deviation": "The uncertainty of the efficiency is implausibly large",
    "lost-correlations": "Some correlations are not included",
    "merged-knots": "Points at nearly the same energy share one value",
    "minos-at-limit": "The interval of a parameter stops at its limit",
    "minos-failed": "No likelihood interval was found for a parameter",
    "missing-factor": "The event counts do not reproduce the cross section that is listed with them",
    "missing-fsr": "Final-state radiation may be missing",
    "narrow-resonance": "The radiative tail of a narrow resonance seems to be in the data, and is not subtracted",
    "negative-curve": "The cross section is negative in some range",
    "non-parabolic": "A symmetric uncertainty does not describe the likelihood",
    "not-converged": "The iteration did not converge",
    "not-nested": "The model fits worse than the null hypothesis",
    "other": "The analysis gave a further warning",
    "rows-left-out": "Some rows of the input are not used",
    "sample-order": "The simulated samples may not be in the order of the points",
    "self-calibration": "The combination could measure a correlated uncertainty from its pattern alone",
    "sets-disagree": "The combined measurements disagree",
    "several-solutions": "The fit has several solutions of nearly equal chi-squared",
    "signal-in-background": "The points that gave the background may hold signal",
    "singular-covariance": "The covariance matrix has no inverse",
    "smoothed-correction": "The radiative correction is smoothed at some points",
    "spread-replaced": "The energy spread of the input was replaced",
    "step-onset": "The cross section starts steeply, which biases the first values",
    "strength-choice": "No proper strength of the regularization was found",
    "symmetrized-errors": "Asymmetric uncertainties of the input were averaged",
    "unconfirmed-minimum": "The fit may have a lower minimum",
    "undetermined": "The data do not fix a fitted parameter",
    "uneven-weights": "Reweighting costs a simulated sample most of its precision",
    "unmeasured-range": "The values depend on the cross section in a range that was not measured",
    "unresolved": "A structure is narrower than the spacing of the points",
    "wide-spread": "The energy spread is unusually wide",
    "zero-born": "No radiative correction exists at a point where the cross section is zero",
    "zero-efficiency": "Zeros of the efficiency may be bins without simulated events",
    "zero-error": "Some values have no uncertainty",
}


def public_sentences(notes: Iterable[Note]) -> list[str]:
    """Return one fixed sentence for each kind of doubt, with its code."""
    codes = (note.code if re.fullmatch(r"\w[\w-]*", note.code) else "other" for note in notes)
    doubts = [code for code in dict.fromkeys(codes) if code not in OF_THE_RUN]
    return [f"{SENTENCES.get(code, SENTENCES['other'])} [{code}]." for code in doubts]
