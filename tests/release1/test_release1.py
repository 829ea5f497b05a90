"""Programs that were written against release 1 still print what they printed with it. This test stays for good."""

import re
from decimal import Decimal

import pytest

from tests.release1.record import HERE, PROGRAMS, run

NUMBER = re.compile(r"(?<![\w.])([-+]?\d+\.?\d*(?:e[-+]?\d+)?)")


def same_number(found, recorded):
    """A whole number must be equal; any other may move by one in its last digit, or by the fold's accuracy."""
    if "." not in recorded and "." not in found and "e" not in recorded:
        return int(recorded) == float(found)
    last_digit = 10.0 ** min(Decimal(text).as_tuple().exponent for text in (found, recorded))
    return float(found) == pytest.approx(float(recorded), rel=1e-5, abs=max(1.01 * last_digit, 1e-12))


def same_line(found, recorded):
    ours, theirs = NUMBER.split(found), NUMBER.split(recorded)
    same_words = [part.split() for part in ours[::2]] == [part.split() for part in theirs[::2]]
    return same_words and all(map(same_number, ours[1::2], theirs[1::2]))


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_program_prints_what_it_did(program, tmp_path):
    found = run(program, tmp_path).splitlines()
    recorded = (HERE / "printed" / f"{program}.txt").read_text(encoding="utf-8").splitlines()
    assert [pair for pair in zip(found, recorded, strict=False) if not same_line(*pair)] == []
    assert len(found) == len(recorded)


@pytest.mark.parametrize(
    ("found", "same"),
    [("a: 1.235  7", True), ("a: 1.236 7", False), ("a: 1.234 8", False), ("b: 1.234 7", False), ("a: 1.234", False)],
)
def test_the_comparison_sees_a_changed_digit_or_word(found, same):
    assert same_line(found, "a: 1.234 7") == same
