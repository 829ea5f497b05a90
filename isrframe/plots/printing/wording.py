"""The words in a figure: particles typeset, and all else as the user wrote it."""

import re
from contextlib import suppress
from functools import cache
from itertools import groupby

import matplotlib

_BEAMS = ["e+", "e-", "->"]
_ARROWS = ("->", "-->", "→")
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"} | {sign: f"\\{sign}" for sign in "#$%&_{}"}
_GREEK = "gamma eta mu nu pi rho tau phi chi psi omega Delta Lambda Xi Sigma Upsilon Omega".split()  # noqa: SIM905
_OF_TABLE = r"\((?:\d+|\d[SPD])\)"  # a mass or a level in the name of a particle
_SHORT_NAMES = {"KS": "K_S0", "K_S": "K_S0", "Ks": "K_S0", "KS0": "K_S0", "KL": "K_L0", "K_L": "K_L0", "KL0": "K_L0"}
_SHORT_NAMES |= {"p": "p+", "pbar": "anti-p-", "n": "n0", "nbar": "anti-n0", "Lambdabar": "anti-Lambda0"}
_SHORT_NAMES |= {"Jpsi": "J/psi", "psi'": "psi(2S)", "psi2S": "psi(2S)", "hc": "h_c"}
_WRITTEN = {"e+": "e^{+}", "e-": "e^{-}", "X": "X"}
_WITHOUT_NUMBER = re.compile(r"J/psi|eta'|eta_c|h_c|chi_c[012]|rho[-+0]|(anti-)?(K|D|D_s|B|B_s)\*[-+0]")
"""Those that papers write without their mass or level."""
_FIRST_NUCLEUS = 10**9  # among the PDG's codes


def plain(text: str) -> str:
    """Return text that is drawn as it stands, whether or not the style has LaTeX set it."""
    if matplotlib.rcParams["text.usetex"]:
        return "".join(_LATEX.get(sign, sign) for sign in text)
    return text.replace("$", r"\$")


def is_final_state(text: str) -> bool:
    """Tell whether all words are particles."""
    return all(map(_particle, _words(text)))


def typeset_reaction(text: str, photons: bool = False) -> str:
    r"""Return e⁺e⁻ → a final state, with (γ) if `photons` are counted. Words that are no particles stay text.

    >>> print(typeset_reaction("pi+ pi- J/psi"))
    $e^{+}e^{-}\to\pi^{+}\pi^{-}J/\psi$
    """
    words = _words(text)
    words += ["(gamma)"] if photons and "(gamma)" not in words else []
    words = words if any(word in _ARROWS for word in words) else [*_BEAMS, *words]
    runs = [(are_symbols, list(run)) for are_symbols, run in groupby(words, key=lambda word: bool(_symbol(word)))]
    return " ".join(_formula(run) if are_symbols else plain(" ".join(run)) for are_symbols, run in runs)


def _words(text: str) -> list[str]:
    """Split at spaces, and also at commas if these part particles."""
    parted = text.replace(",", " ").split()
    return parted if all(map(_symbol, parted)) else text.split()


def _formula(words: list[str]) -> str:
    symbols = " ".join(map(_symbol, words))
    return "$" + re.sub(r"(?<=\W) | (?=\W)", "", symbols) + "$"  # a space remains only to end a command


def _symbol(word: str) -> str:
    if word in _ARROWS:
        return r"\to"
    if word.startswith("(") and word.endswith(")") and (inner := _particle(word[1:-1])):
        return f"({inner})"
    return _particle(word)


@cache
def _particle(name: str) -> str:
    """Return a particle's symbol, or nothing for any other word."""
    name = _SHORT_NAMES.get(name, name)
    if name in _WRITTEN:
        return _WRITTEN[name]
    if re.fullmatch(rf"(?:{'|'.join(_GREEK)})(?:{_OF_TABLE})?", name):
        return f"\\{name}"
    symbol = _symbols().get(name, "").replace(r"\overline", r"\bar")
    return _shortened(symbol) if _WITHOUT_NUMBER.fullmatch(name) else symbol


def _shortened(symbol: str) -> str:
    """Drop the mass or the level, and join the superscripts that it stood between."""
    return re.sub(r"\^\{\*\}\^\{", "^{*", re.sub(_OF_TABLE, "", symbol))


@cache
def _symbols() -> dict[str, str]:
    """Return the symbols of the `particle` package, by the names of the PDG and of EvtGen."""
    from particle import Particle
    from particle.exceptions import MatchingIDNotFound

    particles = [one for one in Particle.all() if abs(one.pdgid) < _FIRST_NUCLEUS]
    symbols = {one.name: one.latex_name for one in particles}
    for one in particles:
        with suppress(MatchingIDNotFound):
            symbols[one.evtgen_name] = one.latex_name
    return symbols
