"""Builds the manual as a site: `sphinx-build -W docs site`."""

import re

from stablepop_sym import __version__

project = "stablepop_sym"
release = __version__
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath", "amsmath", "attrs_inline"]
myst_heading_anchors = 4
html_theme = "furo"
html_title = project
html_show_copyright = False


def _anchors_as_targets(app, page, source):
    """The generated pages use HTML anchors, which work in any Markdown viewer. Sphinx needs targets of its own."""
    if page in ("formulae", "errata"):
        text = re.sub(r'^<a id="([^"]+)"></a>$', rf"({page}-\1)=", source[0], flags=re.MULTILINE)
        text = re.sub(r'<a id="([^"]+)"></a>', rf"[]{{#{page}-\1}}", text)
        source[0] = re.sub(r"\]\((?:(formulae|errata)\.md)?#", lambda link: f"](#{link[1] or page}-", text)


def setup(app):
    app.connect("source-read", _anchors_as_targets)
