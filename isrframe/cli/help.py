"""What the options and the commands are for. The help lists them under these headings."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

T = TypeVar("T")

OWN_OPTIONS = "This command"
OPTIONS = {
    "The process and the beams": "threshold spread smearing spectrum-energy kernel config",
    "The method": "method model guide start interpolator knots",
    "A fit's parameters": "fix free limit constrain solution",
    "Output": "output plot parameters plot-l-curve at",
    "The table of a paper": "per-point upper-limits level table-unit",
    "Vacuum polarization": "bare vacuum-polarization dress without-narrow",
    "Counts, seasons and systematic errors": (
        "branching correlated uncorrelated below-threshold season-error covariance errors range"
    ),
    "Efficiency": "efficiency efficiency-axis unknown-efficiency generated selected weight",
    "Reading a file": "columns unit energy-unit decimal encoding",
    "Notes and help": "ignore-note fail-on-note help",
}
COMMANDS = {
    "A cross section": "solve budget inspect",
    "Fits": "joint significance upper-limit profile",
    "Checking a method": "compare toys closure",
    "Before the measurement": "plan simulate fold conditioning",
    "Using a result": "amu weights",
    "Finding your way": "demo plugins",
}


def grouped(items: Mapping[str, T], headings: Mapping[str, str], others: str) -> Iterable[tuple[str, list[T]]]:
    """Return the headings that have any of the named items, each with its own. Unlisted ones come first."""
    listed = {name for names in headings.values() for name in names.split()}
    groups = {others: [item for name, item in items.items() if name not in listed]}
    groups |= {title: [items[name] for name in names.split() if name in items] for title, names in headings.items()}
    return [(title, members) for title, members in groups.items() if members]
