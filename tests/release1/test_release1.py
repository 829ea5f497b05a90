"""Programs that were written against release 1 still print what they printed with it. This test stays for good."""

import pytest

from tests.recorded import changed_lines, same_line
from tests.release1.record import HERE, PROGRAMS


@pytest.mark.parametrize("program", PROGRAMS)
@pytest.mark.slow
def test_a_program_prints_what_it_did(program):
    assert changed_lines(HERE, program) == []


@pytest.mark.parametrize(
    ("found", "same"),
    [("a: 1.235  7", True), ("a: 1.236 7", False), ("a: 1.234 8", False), ("b: 1.234 7", False), ("a: 1.234", False)],
)
def test_the_comparison_sees_a_changed_digit_or_word(found, same):
    assert same_line(found, "a: 1.234 7") == same
