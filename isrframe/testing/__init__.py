"""Conformance checks of components, formats and commands, for plugin authors to run in their own tests.

>>> import isrframe as isr
>>> check(isr.EnergyCut(0.02))
"""

from isrframe.testing.checks import check, check_registered

__all__ = ["check", "check_registered"]
