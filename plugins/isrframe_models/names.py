"""Options that list particles by name."""

from collections.abc import Iterable


def listed(option: object) -> list[object]:
    """Return the entries of an option. A text holds them between slashes or spaces, and J/psi is one."""
    if isinstance(option, str):
        option = option.replace("/", " ").split()
    entries: list[object] = []
    for entry in option if isinstance(option, Iterable) else [option]:
        if entries and entries[-1] == "J" and str(entry).startswith("psi"):
            entries[-1] = f"J/{entry}"
        else:
            entries.append(entry)
    return entries
