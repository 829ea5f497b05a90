"""The steps that bring a saved result of an earlier format version to the present one."""

from collections.abc import Callable

from isrframe.results.kinds import RESULT_KINDS
from isrframe.results.solution import PlainData


def _from_version_1(data: PlainData) -> PlainData:
    """Version 1 named neither the kind of result nor the notes' codes, and its scans had fewer columns."""
    details, scan = data["details"], data["scan"]
    absent = ("energy_error", "calibration_error", "background", "background_error")
    possible = [name for name, kind in RESULT_KINDS.items() if not kind.lacking(details)]
    # A plugin may have handed on a built-in method's result under a name of its own.
    matching = [name for name in possible if name == data["method"] or (name == "fit" and "best_fit" in details)]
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


MIGRATIONS: dict[int, Callable[[PlainData], PlainData]] = {1: _from_version_1}
"""Each takes the data of its version, and returns that of the next."""
