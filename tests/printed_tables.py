"""Reading printed tables back as a person would, and typesetting them with REVTeX."""

import html
import re
import shutil
import subprocess
from pathlib import Path
from typing import NamedTuple

import pytest

import isrframe as isr

FORMATS = ("terminal", "tex", "html")
NUMBER = r"\d+(?:\.\d+)?"
CELL = re.compile(rf"(-?{NUMBER})(?: ?± ?({NUMBER})| ?\+({NUMBER}) ?-({NUMBER}))?(?: ?± ?({NUMBER}))?( \(fixed\))?")


class Printed(NamedTuple):
    value: float
    lower: float
    upper: float
    systematic: float
    step: float
    is_fixed: bool

    @classmethod
    def of(cls, text):
        value, error, upper, lower, systematic, fixed = CELL.fullmatch(text).groups()
        sizes = [float(size or 0) for size in (error or lower, error or upper, systematic)]
        return cls(float(value), *sizes, 10.0 ** -len(value.partition(".")[2]), bool(fixed))

    def shows(self, factor, *numbers):
        """Tell whether the value and the errors are these numbers times the factor, rounded."""
        return all(abs(own - factor * true) <= 0.501 * self.step for own, true in zip(self, numbers, strict=False))


def text_of(table, kind):
    if kind == "terminal":
        return table.for_reading()
    isr.write(table, f"printed.{kind}")
    return Path(f"printed.{kind}").read_text(encoding="utf-8")


def rows_of(table, kind):
    """Return the cells of each line as plain text. A parameter's name, symbol and unit are one cell."""
    text = text_of(table, kind)
    if kind == "terminal":
        lines = [re.sub(r"^([a-z]\S*) {2,}(?=[^\d -])", r"\1 ", line) for line in text.splitlines()]
        return [re.split(" {2,}", line.strip().replace("+-", "±")) for line in lines if line and line[0] != "#"]
    if kind == "html":
        rows = [re.findall("<t[dh].*?</t[dh]>", row) for row in re.findall("<tr>.*?</tr>", text)]
        return [[html.unescape(re.sub("<.*?>", "", cell)).replace("−", "-") for cell in row] for row in rows]
    text = re.sub(r"\\phantom\{.*?\}|\\multicolumn\{\d+\}\{c\}|\\makebox\[\w+\]\[l\]| \\\\.*", "", text)
    lines = [line.replace(r"\pm", "±") for line in text.splitlines() if " & " in line and line[0] != "%"]
    return [[re.sub("[${}^_]", "", cell) for cell in line.split(" & ")] for line in lines]


def typeset(*tables):
    """Put each table where its file says, and return the text of the PDF. No box may be overfull."""
    if not (shutil.which("pdflatex") and subprocess.run(["kpsewhich", "revtex4-2.cls"], capture_output=True).stdout):
        pytest.skip("REVTeX is not installed")
    body, packages = "", ""
    for table in tables:
        text = text_of(table, "tex")
        if "longtable*" in text:
            body, packages = body + text.replace("{tabular}", "{longtable*}"), r"\usepackage{longtable}"
        else:
            place = "table*" if "table* environment" in text else "table"
            body += rf"\begin{{{place}}}\caption{{A caption.}}" + f"\n{text}" + rf"\end{{{place}}}\clearpage"
    start = rf"\documentclass[aps,prd,twocolumn]{{revtex4-2}}{packages}\begin{{document}}Text."
    Path("tables.tex").write_text(f"{start}\n{body}\n\\end{{document}}", encoding="utf-8")
    log = subprocess.run(["pdflatex", "-halt-on-error", "tables.tex"], capture_output=True, input=b"").stdout.decode()
    # REVTeX lets the page on which a longtable breaks grow by a few points.
    assert not re.search(r"^!|Overfull \\hbox|Overfull \\vbox \(\d\d|too large", log, re.MULTILINE), log
    return subprocess.run(["pdftotext", "-layout", "tables.pdf", "-"], capture_output=True, text=True).stdout
