"""Random working files. None is misread, most need no option, and a refusal's advice leads to the right numbers."""

import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import isrframe as isr
from tests.io.working_files import working_file
from tests.setups import noted


def read(file, columns=None):
    Path("work.txt").write_text(file.text, encoding="utf-8")
    scan = isr.read_scan("work.txt", columns=columns)
    if not noted(scan, "does not state its units"):
        return scan
    units = {one.role: one.unit for one in file.fields}
    return isr.read_scan("work.txt", columns=columns, energy_unit=units["energy"], unit=units["visible"])


def is_right(scan, file):
    in_nb = np.array([scan.visible, scan.error]) * {"nb": 1, "pb": 1e-3}[scan.unit]
    has_spread = any(one.role == "spread" for one in file.fields)
    return (
        len(scan) == len(file.energy)
        and np.allclose([scan.energy, *in_nb], [file.energy, file.visible, file.error], rtol=1e-9, atol=0)
        and (not has_spread or np.allclose(scan.spread, 0.00055, atol=0.00005))
    )


def numbered(file, refusal):
    """Return the file's columns by the numbers that the refusal shows above their first rows."""
    found = {}
    for block in str(refusal).split("\n\n")[1:]:
        top, *lines = block.splitlines()
        starts = [match.start() for match in re.finditer(r"\d+", top)]
        rows = [line for line in lines if not line[: starts[0]].strip()]
        for number, start in zip(top.split()[1:], starts, strict=True):
            shown = [re.match(r"[\w.]*", row[start:])[0] for row in rows]
            for one in file.fields:
                if one.cells[: len(shown)] == shown:
                    found[number] = one
    return found


def statement(number, one):
    return f"{number}[{one.unit}]" if one.unit else number


def followed(file, refusal):
    """Return the option that a refusal offers, with its blanks filled in by someone who knows the file."""
    columns, message = numbered(file, refusal), str(refusal).partition("\n")[0]
    by_role = {one.role: statement(number, one) for number, one in columns.items() if one.role != "ignore"}
    forms = [[item.split("=") for item in form.split(",")] for form in re.findall(r"--columns '(.*?)'", message)]
    assert forms, message
    if "Add events_error" in message:
        return by_role
    filled = []
    for role, choice in forms[0]:
        if role == "…":
            role, choice = columns[choice].role, statement(choice, columns[choice])
        filled.append((role, by_role[role] if "…" in choice else choice))
    ignored = "/".join(choice for role, choice in filled if role == "ignore")
    return dict(filled) | ({"ignore": ignored} if ignored else {})


def outcome(file):
    """Return the number of refusals before the file is read rightly."""
    columns = None
    for refusals in range(4):
        try:
            scan = read(file, columns)
        except isr.InputError as refusal:
            columns = followed(file, refusal)
            continue
        assert is_right(scan, file), (file.text, columns, scan.origin.report)
        return refusals
    pytest.fail(f"The advice does not lead to a reading:\n{file.text}")


def stated(file):
    with pytest.raises(isr.InputError) as refusal:
        read(file, {"energy": "no such column"})
    columns = numbered(file, refusal.value)
    return {one.role: statement(number, one) for number, one in columns.items() if one.role != "ignore"}


@settings(max_examples=200)
@given(st.integers(0, 2**32).map(working_file))
def test_it_is_read_rightly_at_once_or_by_the_advice_and_always_by_its_stated_columns(here, file):
    outcome(file)
    assert is_right(read(file, stated(file)), file), file.text


def test_nine_in_ten_that_a_physicist_reads_at_once_need_no_option(here):
    clear = [file for file in map(working_file, range(300)) if file.is_clear]
    assert len(clear) > 200
    assert np.mean([outcome(file) == 0 for file in clear]) >= 0.9
