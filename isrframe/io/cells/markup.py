"""Cells without their markup."""

import re


def without_latex(text: str) -> str:
    """Return a cell of a LaTeX table, or a ROOT axis title, as plain text."""
    text = re.sub(r"\\(?:[hv]?phantom|hspace|cite|footnote|tnote|label)\*?\{[^{}]*\}", "", text)
    text = re.sub(r"\\multi(?:column|row)\{[^{}]*\}\{[^{}]*\}", "", text)
    for command, sign in (("pm", "±"), ("times", "×"), ("cdot", "·"), ("mu", "μ"), ("leq?", "≤"), ("[lc]?dots", "...")):
        text = re.sub(rf"[\\#]{command}(?![a-zA-Z])\s*", sign, text)
    text = re.sub(r"\\(?:math|text)[a-z]*|\\(?:rm|bf|it|cal|num|left|right|displaystyle)(?![a-zA-Z])", "", text)
    return re.sub(r"[\\#${}]", "", re.sub(r"\\[,;:! ]|~", " ", text)).strip()
