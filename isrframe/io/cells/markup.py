"""Cells without their markup."""

import re

_SIUNITX = {"si": "", "SI": "", "unit": "", "tablenum": "", "percent": "%", "electronvolt": "eV", "barn": "b"}
_SIUNITX |= {"femto": "f", "pico": "p", "nano": "n", "micro": "μ", "kilo": "k", "mega": "M", "giga": "G"}


def without_latex(text: str) -> str:
    """Return a cell of a LaTeX table, or a ROOT axis title, as plain text."""
    text = re.sub(r"\\(?:[hv]?phantom|hspace|cite|footnote|tnote|label)\*?\{[^{}]*\}", "", text)
    text = re.sub(r"\\(?:caption|emph)(?![a-zA-Z])", " ", text)
    text = re.sub(r"\\multi(?:column|row)\{[^{}]*\}\{[^{}]*\}", "", text)
    text = re.sub(r"\\per\s*\\(femto|pico|nano)\s*\\barn", r"1/\\\1\\barn", text)
    text = re.sub(rf"\\({'|'.join(_SIUNITX)})(?![a-zA-Z])\s*", lambda match: _SIUNITX[match[1]], text)
    for command, sign in (("pm", "±"), ("times", "×"), ("cdot", "·"), ("mu", "μ"), ("leq?", "≤"), ("[lc]?dots", "...")):
        text = re.sub(rf"[\\#]{command}(?![a-zA-Z])\s*", sign, text)
    text = re.sub(r"\\(?:math|text)[a-z]*|\\(?:rm|bf|it|cal|num|left|right|displaystyle)(?![a-zA-Z])", "", text)
    return re.sub(r"[\\#${}]", "", re.sub(r"\\[,;:! ]|~", " ", text)).strip()
