"""Fails the build if the site would load a script, a style, a font or an image from a network."""

import re
from pathlib import Path

_ADDRESS = r"""["']?((?:https?:)?//[^\s"'>)]+)"""
_LOADS = re.compile(rf"(?:<(?:script|link|img|iframe)\b[^>]*?\b(?:src|href)=|url\(\s*|@import\s*){_ADDRESS}", re.I)


def loaded_from_outside(text):
    """Return the addresses that a page or a style sheet loads. A link that the reader follows is not one."""
    return _LOADS.findall(text)


def _check_site(app, exception):
    if exception:
        return
    for file in sorted(Path(app.outdir).rglob("*")):
        if file.suffix in (".html", ".css") and (addresses := loaded_from_outside(file.read_text("utf-8"))):
            raise ValueError(f"{file} loads {addresses[0]}. The site must work offline: put that file in docs/static.")


def setup(app):
    app.connect("build-finished", _check_site)
