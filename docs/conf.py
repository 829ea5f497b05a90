"""Sphinx's settings for the site: `make docs`."""

import re
import sys
from pathlib import Path

import isrframe

sys.path.insert(0, str(Path(__file__).parent / "extensions"))

project, release = "isrframe", isrframe.__version__
html_title = f"isrframe {release}"
html_theme, html_show_copyright, html_show_sourcelink = "furo", False, False
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "mathml", "offline"]
myst_enable_extensions, myst_heading_anchors = ["colon_fence", "dollarmath"], 3
myst_fence_as_directive, html_math_renderer = ["math"], "mathml"
smartquotes = False  # or an option's two hyphens would become a dash

default_role = "code"
add_module_names = False
autodoc_default_options = {"members": True}
autodoc_member_order, autodoc_typehints, autodoc_preserve_defaults = "bysource", "none", True
autodoc_inherit_docstrings = napoleon_attr_annotations = False
html_static_path, html_css_files = ["static"], ["manual.css"]
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"

_HERE = Path(__file__).parent
_LISTED = " ".join(re.findall(r"`([^`\n]+)`", (_HERE / "python.md").read_text() + (_HERE / "plugins.md").read_text()))
_PUBLIC = set(re.findall(r"\w+", _LISTED))


def _with_captions(app, name, source):
    """Show the name of a file that a block stands for, and mark what an example prints."""
    pattern = re.compile(r"^```(\w+) title=(\S+)$", re.MULTILINE)
    source[0] = re.sub(r"(?m)^```text (?:output|terminal)$", "```{code-block} text\n:class: printed", source[0])
    source[0] = pattern.sub(
        lambda match: f"```{{code-block}} {match[1].replace('csv', 'text')}\n:caption: {match[2]}", source[0]
    )


def _from_the_root(app, path, parent, source):
    """The README's links start one folder up."""
    source[0] = re.sub(r"\]\((?!docs/|https?:)", "](../", source[0])
    _with_captions(app, parent, source)


def _with_bars(app, what, name, item, options, lines):
    """A bar is a modulus here, and never reStructuredText's substitution."""
    lines[:] = [
        line if ">>>" in line else re.sub(r"(`+[^`]*`+)|\|", lambda match: match[1] or r"\|", line) for line in lines
    ]


def _without_a_type(app, what, name, item, options, lines):
    """Napoleon takes what stands before a colon in an attribute's first line for its type."""
    if what in ("attribute", "property") and lines and lines[0]:
        lines[0] = f": {lines[0]}"


def _is_internal(app, what, name, item, skip, options):
    return skip or (name not in _PUBLIC and what == "class")


def setup(app):
    app.connect("source-read", _with_captions)
    app.connect("include-read", _from_the_root)
    app.connect("autodoc-process-docstring", _with_bars)
    app.connect("autodoc-process-docstring", _without_a_type, priority=100)
    app.connect("autodoc-skip-member", _is_internal)
