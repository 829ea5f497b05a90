"""Radiators other than the paper's.

The formulas were transcribed from public implementations, not from the original publications.
"""

import isrframe as isr
from isrframe_radiators.bonneau_martin import BonneauMartin
from isrframe_radiators.second_order import KuraevFadinBESIII, NicrosiniTrentadue
from isrframe_radiators.yfs import YFSThirdOrder

__all__ = ["BonneauMartin", "KuraevFadinBESIII", "NicrosiniTrentadue", "YFSThirdOrder"]


@isr.hookimpl
def isrframe_kernels() -> dict[str, type[isr.Kernel]]:
    return {
        "bonneau-martin": BonneauMartin,
        "kuraev-fadin-besiii": KuraevFadinBESIII,
        "nicrosini-trentadue": NicrosiniTrentadue,
        "yfs-third-order": YFSThirdOrder,
    }
