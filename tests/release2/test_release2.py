"""Programs that were written against release 2 still print what they printed with it. This test stays for good."""

import pytest

from tests.recorded import changed_lines
from tests.release2.record import HERE, PROGRAMS


@pytest.mark.parametrize("program", PROGRAMS)
def test_a_program_prints_what_it_did(program):
    assert changed_lines(HERE, program) == []
