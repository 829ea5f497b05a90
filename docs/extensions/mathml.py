"""Typesets formulas as MathML while the site is built, so that a page needs no script to show them."""

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.util.logging import getLogger

_CONVERTER = LatexToMathML(annotation=True, fancy_error=False)


def _mathml(node, displayed):
    try:
        return _CONVERTER.convert_with_local_state(node.astext(), displaystyle=displayed)
    except LatexError as error:
        getLogger(__name__).warning("cannot typeset %r: %s", node.astext(), error, location=node)
        return ""


def _inline(writer, node):
    writer.body.append(_mathml(node, displayed=False))
    raise nodes.SkipNode


def _displayed(writer, node):
    writer.body.append(f'<div class="formula">{_mathml(node, displayed=True)}</div>')
    raise nodes.SkipNode


def setup(app):
    app.add_html_math_renderer("mathml", (_inline, None), (_displayed, None))
