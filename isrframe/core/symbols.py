"""Symbols and units as plain text, as HTML and as LaTeX. A symbol is declared in LaTeX, without dollar signs."""

import re
from collections.abc import Iterator
from html import escape
from typing import NamedTuple

_GREEK = (
    "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa lambda mu nu xi pi rho varrho sigma "
    "tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
SIGNS = dict(zip(_GREEK.split(), "αβγδϵεζηθϑικλμνξπρϱστυϕφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
SIGNS |= {"cdot": "·", "times": "×", "pm": "±", "mp": "∓", "to": "→", "ell": "ℓ", "prime": "′", "infty": "∞"}
SIGNS |= {"langle": "⟨", "rangle": "⟩", "ast": "∗"}
"""The character of each command."""

_SIGNS = SIGNS | {"phi": "φ", "rightarrow": "→", ",": " ", ";": " ", " ": " ", "!": "", "rm": ""}
_SIGNS |= {name: f"{name} " for name in ("sin", "cos", "tan", "ln", "log", "exp", "arg", "Re", "Im")}
_FONTS = ("mathrm", "mathcal", "mathit", "mathbf", "textrm")
_ACCENTS = {"bar": "\u0304", "overline": "\u0304", "tilde": "\u0303", "hat": "\u0302"}
_TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|\S|(?<=[a-zA-Z]) (?=[a-zA-Z]{2})")
_POWER = re.compile(r"(?:\^|\*\*)\(?([-+]?[\d.]+(?:/\d)?)\)?")


def _items(tokens: Iterator[str], html: bool, is_group: bool) -> str:
    """Return all up to the end of a group, or of the symbol."""
    text = ""
    for token in tokens:
        if token == "}" and is_group:
            return text
        text += _item(token, tokens, html)
    if is_group:
        raise ValueError
    return text


def _item(token: str, tokens: Iterator[str], html: bool) -> str:
    """Return one sign, group, or command with its arguments."""

    def argument() -> str:
        return _item(next(tokens, "}"), tokens, html)

    command = token[1:] if token.startswith("\\") else None
    if token == "{":
        return _items(tokens, html, is_group=True)
    if token in ("_", "^"):
        tag = "sub" if token == "_" else "sup"
        return f"<{tag}>{argument()}</{tag}>" if html else token + argument()
    if command in _FONTS:
        return argument()
    if command in _ACCENTS:
        return argument() + _ACCENTS[command]
    if command == "sqrt":
        return "√" + argument()
    if command == "frac":
        return f"({argument()}/{argument()})"
    if command in _SIGNS:
        return _SIGNS[command]
    if command is not None or token in "}$&%#" or not token.isascii():
        raise ValueError
    return {"'": "′", "-": "−"}.get(token, escape(token)) if html else token


def symbol_text(symbol: str, html: bool = False) -> str:
    r"""Return a symbol without LaTeX. It is empty unless the symbol is simple mathematics that needs no package.

    >>> symbol_text(r"(\Gamma_{ee}\cdot\mathcal{B})_{1}"), symbol_text(r"M_\rho", html=True), symbol_text(r"\jpsi")
    ('(Γ_ee·B)_1', 'M<sub>ρ</sub>', '')
    """
    try:
        return _items(iter(_TOKEN.findall(symbol)), html, is_group=False)
    except (ValueError, RecursionError):
        return ""


class Factor(NamedTuple):
    """A part of a unit: some text, and any power that it is raised to."""

    text: str
    power: str = ""


def unit_factors(unit: str) -> list[Factor]:
    """Return a unit as a paper writes it.

    >>> [tuple(factor) for factor in unit_factors("1/pb") + unit_factors("sqrt(ub)*GeV^2")]
    [('pb', '-1'), ('μb', '1/2'), (' GeV', '2')]
    """
    unit = re.sub(r"\b1e([-+]?\d+)", r"10^\1", re.sub(r"\bub\b", "μb", unit))
    unit = re.sub(r"(?:sqrt|√)\(?(\w+)\)?", r"\1^1/2", unit)
    unit = re.sub(r"(^| )1/(\w+)$", r"\1\2^-1", unit)
    pieces = [*_POWER.split(unit), ""]
    pairs = zip(pieces[::2], pieces[1::2], strict=True)
    return [Factor(text.replace("*", " "), power) for text, power in pairs if text]


class Label(NamedTuple):
    """What a row of a table is about. Only the `symbol` is LaTeX; all else is plain text."""

    name: str
    symbol: str = ""
    unit: str = ""
    qualifier: str = ""
    """Tells apart the rows that have one symbol, such as a channel's label."""
