"""The steps that bring a saved result of an earlier format version to the present one.

Versions 1 and 2 recorded fewer facts. They are recovered here as those releases found them: from names, from the sizes
of errors, and by subtracting covariances. No other module does so.
"""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from isrframe.core.arrays import Array, whitener
from isrframe.data.systematics import Systematic
from isrframe.results.account import POLARIZATION, STATISTICS, Account, Effect, by_name
from isrframe.results.corrected import CorrectedSolution
from isrframe.results.kinds import RESULT_KINDS
from isrframe.results.solution import PlainData, Solution


def _from_version_1(data: PlainData) -> PlainData:
    """Version 1 named neither the kind of result nor the notes' codes, and its scans had fewer columns."""
    details, scan = data["details"], data["scan"]
    absent = ("energy_error", "calibration_error", "background", "background_error")
    possible = [name for name, kind in RESULT_KINDS.items() if not kind.lacking(details)]
    # A plugin may have handed on a built-in method's result under a name of its own.
    matching = [name for name in possible if name == data["method"] or (name == "fit" and "best_fit" in details)]
    matching += ["iterative"] * ("iterative" in possible)
    return {
        **data,
        "result": matching[0] if matching else "plugin",
        "note_codes": ["other"] * len(data["notes"]),
        "scan": {
            **scan,
            **dict.fromkeys(absent, [0.0] * len(scan["energy"])),
            "season": 1,
            "record": None,
            "note_codes": ["other"] * len(scan["notes"]),
        },
    }


def _from_version_2(data: PlainData) -> PlainData:
    """Version 2 had no account of errors. It starts empty, and `with_recovered_account` fills it."""
    settings, details, curve = data["settings"], data["details"], data["curve"]
    model = _method(settings).get("model")
    knots = (
        sorted(data["energy"])
        if "matrix" in details and np.shape(details["matrix"]["$array"])[1] == len(data["energy"])
        else None
    )
    if knots and curve["polarization"] and data["result"] == "iterative":  # its matrix was left dressed
        factor = np.array(details["vacuum_polarization"]["$array"])[np.argsort(data["energy"])]
        details = {**details, "matrix": {"$array": details["matrix"]["$array"] * factor, "type": "f"}}
    efficiency = settings.get("efficiency", {}).get("class", "")
    return {
        **data,
        "scan": _scan_from_version_2(data["scan"], data["predicted"]),
        "curve": {**curve, "knots": knots},
        "details": details,
        "errors": vars(Account()),
        "efficiency_is_known": not settings.get("version", "1.").startswith("1.") or efficiency.endswith(".Unity"),
        "has_bare_parameters": isinstance(model, dict) and model.get("class", "").endswith(".Dressed"),
    }


def _method(settings: PlainData) -> PlainData:
    return settings.get("method") or {}


def _scan_from_version_2(scan: PlainData, predicted: list[float]) -> PlainData:
    size, record = len(scan["energy"]), scan["record"] or {}
    sides = record.get("sides", np.ones((2, size)))
    systematics = [
        {**one, "name": name, "groups": [0] * size if one["correlated"] else None, "reference": None, "cause": ""}
        for name, one in record.get("systematics", {}).items()
    ]
    counts = {}
    if scan["events"] is not None:
        events = np.array(scan["events"])
        variance = np.multiply(scan["error"], scan["exposure"]) ** 2 - np.square(scan["background_error"])
        is_root = np.abs(variance / np.maximum(events, 1) - 1) < 0.2
        counts["is_count"] = is_root & (events >= 0) & (events % 1 == 0) & np.equal(sides[0], 1)
        counts["events_error"] = np.sqrt(variance) if (variance > 0).all() else None
    return {
        "expected": predicted,
        **scan,
        **counts,
        "season": np.broadcast_to(scan["season"], size),
        "efficiency": record.get("efficiency"),
        "branching": record.get("branching"),
        "lower_side": sides[0],
        "upper_side": sides[1],
        "systematics": systematics,
        "in_r": record.get("in_r", False),
        "pooled_error": None,
    }


def with_recovered_account(solution: Solution) -> Solution:
    """Return a solution of version 1 or 2 with the account that its scan, its details and its covariance imply."""
    scan, details, sizes = solution.scan, solution.details, solution.settings.get("budget", {})
    scales = [
        Systematic.scale(name, np.array(sizes[name]), correlated=name == "normalization")
        for name in ("normalization", "luminosity", "efficiency")
        if np.any(sizes.get(name))
    ]
    account = Account(
        systematics=(*scales, *scan.systematics),
        is_total="budget" in details,
        curve_jacobian=_curve_jacobian(solution),
        background=_background(solution),
    )
    if _method(solution.settings).get("likelihood") == "poisson" and scan.exposure is not None:
        variance = solution.predicted * scan.exposure + scan.background + scan.background_error**2
        account = replace(account, expected_error=np.sqrt(np.maximum(variance, 1e-9)) / scan.exposure)
    solution = replace(solution, account=account)
    known = {STATISTICS, POLARIZATION, *(source.name for source in account.systematics)}
    named = details.get("budget", {"shape": details["shape_covariance"]} if "shape_covariance" in details else {})
    effects = [_effect(solution, name, part) for name, part in named.items() if name not in known]
    parts = replace(solution, account=replace(account, effects=effects)).errors_of_values()
    rest = solution.covariance - sum(by_name(part for part in parts if part.counted or account.is_total).values())
    if (np.abs(rest.diagonal()) > 1e-7 * solution.error**2).any():
        name = "constraints" if solution.fitted else STATISTICS
        effects.append(
            _effect(solution, "added" if "added" in solution.settings and not account.is_total else name, rest)
        )
    return replace(solution, account=replace(account, effects=effects))


def _effect(solution: Solution, name: str, covariance: Array) -> Effect:
    """The curve's own covariance holds these sources already, so what they do to it is not needed again."""
    factor, count = solution.details.get("vacuum_polarization", 1.0), solution.curve.coefficients.size
    curve, cross = np.zeros((count, count)), np.zeros((count, solution.born.size))
    return Effect(name, covariance * np.outer(factor, factor), curve, cross, statistical=name == STATISTICS)


def _curve_jacobian(solution: Solution) -> Array | None:
    if "parameter_jacobian" in solution.details:
        return np.pad(solution.details["parameter_jacobian"], ((1, 0), (0, 0)))
    if not isinstance(solution, CorrectedSolution):
        return None
    assert solution.curve.cross is not None
    whitening = whitener(solution.covariance)
    return solution.curve.cross @ whitening.T @ whitening @ solution.jacobian


def _background(solution: Solution) -> Array | None:
    slopes, model = (
        np.zeros((len(solution.scan), 1 + len(solution.fitted))),
        _method(solution.settings).get("model") or {},
    )
    for column, name in enumerate(solution.fitted, 1):
        if name not in model and (match := re.fullmatch(r"background(?:_(\d+))?", name)):
            slopes[:, column] = 1 if match[1] is None else solution.scan.season == int(match[1])
    return slopes if slopes.any() else None


MIGRATIONS: dict[int, Callable[[PlainData], PlainData]] = {1: _from_version_1, 2: _from_version_2}
"""Each takes the data of its version, and returns that of the next."""
