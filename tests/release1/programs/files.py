"""Opens the results that release 1 saved, and prints all that they hold."""

from pathlib import Path

import numpy as np
from common import show_solution

import isrframe as isr

np.set_printoptions(precision=7, suppress=True, linewidth=10_000)

for path in sorted((Path(__file__).parent.parent / "saved").glob("*.json")):
    solution = isr.read_solution(path)
    show_solution(path.stem, solution)
    print(solution.scan, *solution.notes, solution.settings["threshold"], sorted(solution.settings), sep="\n")
    print({name: f"{value:.2uS}" for name, value in solution.parameters.items()})
    for name in sorted(solution.details):
        value = getattr(solution, name)
        parts = value if name == "budget" else {name: value}
        print(*(f"{key} {part[5] if np.ndim(part) == 2 and len(part) > 5 else part}" for key, part in parts.items()))
