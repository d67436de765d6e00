"""Builds the manual as a site: `sphinx-build -W docs site`."""

from stablepop_sym import __version__

project = "stablepop_sym"
release = __version__
extensions = ["myst_parser"]
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_heading_anchors = 4
html_theme = "furo"
html_title = project
html_show_copyright = False
