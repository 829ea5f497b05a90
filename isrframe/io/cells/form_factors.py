"""Headers that name a form factor, such as F2, |F_π|² or G_eff [10⁻²]."""

import re
import unicodedata
from typing import NamedTuple

from isrframe.io.cells.markup import without_latex

_POWER_OF_TEN = re.compile(
    r"[x×*·]? ?(?<![\d.])(?:(?:10(?:\^|\*\*)?\(?|1e)[-+]?0?(?P<power>[1-9])|1(?P<zeros>0+))(?!\d)"
)
_ARGUMENT = re.compile(r"\((?:[sewm]|q\W*2|name=[^()]*)\)")
_MODULUS = re.compile(r"\||abs|[lr]?vert")
_NAME = re.compile(
    r"(?P<before>squared?(?:of)?)?(?:effective|eff|pion|kaon|proton|neutron)*(?:(?P<word>formfactor|ff)|[fg])"
    r"(?P<within>2)?(?:effective|eff|pi|π|k[sl0]?|p|n|lambda|λ|sigma|σ|xi|ξ|(?P<part>[em]))*(?P<after>2|sq|squared)?"
)


class FormFactorHeader(NamedTuple):
    """What such a header says."""

    squared: bool | None
    """None if it says only "form factor", as papers call both."""
    is_effective: bool
    """False for G_E and G_M, which alone do not give the cross section."""


def _plain(header: str) -> str:
    return unicodedata.normalize("NFKC", without_latex(header[:200])).lower().replace("−", "-")


def form_factor_named(header: str) -> FormFactorHeader | None:
    """Return what a header says, if it names a form factor."""
    text = _ARGUMENT.sub("", _POWER_OF_TEN.sub("", _plain(header)))
    if not (name := _NAME.fullmatch(re.sub(r"[\W_]|bare|dressed", "", _MODULUS.sub("", text)))):
        return None
    is_squared = bool(name["before"] or name["within"] or name["after"])
    is_unclear = name["word"] and not is_squared and not _MODULUS.search(text)
    return FormFactorHeader(None if is_unclear else is_squared, is_effective=not name["part"])


def printed_unit(header: str) -> float:
    """Return 0.01 for G [10⁻²], and also for G×10². No form factor is so large that the opposite could be meant."""
    found = _POWER_OF_TEN.search(_plain(header))
    return 10.0 ** -(int(found["power"]) if found["power"] else len(found["zeros"])) if found else 1.0
