"""What was known beside a scan, in words, for the outputs that carry a description."""

import numpy as np

from isrframe.results.solution import PlainData, Solution


def known_lines(solution: Solution) -> list[str]:
    """Return a sentence for each thing that was known."""
    return [_sentence(known) for known in solution.known]


def _sentence(known: PlainData) -> str:
    if known["kind"] == "resonance":
        fraction = f"{known['branching']:.4g} +- {known['branching_error']:.2g}"
        return f"The {known['name']} is subtracted, with the branching fraction {fraction}, and is not in the result."
    if known["kind"] == "curve":
        return f"Up to {np.max(np.asarray(known['energy'])):.6g} GeV the cross section is taken from a known curve."
    name, used = known["name"] or "the known data", np.asarray(known["used"], dtype=bool)
    if not used.any():
        return f"None of the {used.size} values of {name} is used."
    low, high = np.asarray(known["low"])[used].min(), np.asarray(known["high"])[used].max()
    return f"{used.sum()} of the {used.size} values of {name} are used, from {low:.6g} to {high:.6g} GeV."
