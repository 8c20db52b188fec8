"""Builds the manual as a site: `sphinx-build -W docs build/site`."""

project = "prosody"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme, html_title, html_show_copyright = "furo", "prosody", False
default_role = "code"
myst_heading_anchors = 3
autodoc_default_options = {"members": True, "member-order": "bysource"}
napoleon_use_ivar = True
