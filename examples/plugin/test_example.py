"""The tests that a plugin needs. Install the plugin, and run `pytest` in this folder."""

from pathlib import Path

import isrframe_example as example
import pytest

from isrframe.testing import check


@pytest.mark.parametrize("offered", [example.LeadingLog, example.Bump, example.Card, example.highest])
def test_it_keeps_its_contract(offered):
    check(offered)


def test_the_reader_reads_the_sample():
    check(example.RunLog, sample=f"{Path(__file__).with_name('sample.runlog')}:spring")
