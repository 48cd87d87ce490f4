"""Sphinx's settings. The source folder is the project's, so that the pages link to each other as they do on disk."""

from lifemix.version import __version__

project = "lifemix"
release = __version__
root_doc = "docs/index"
include_patterns = ["README.md", "docs/*.md", "docs/reference/*.rst", "data/README.md"]

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
myst_enable_extensions = ["html_image"]
myst_heading_anchors = 3
default_role = "code"
smartquotes = False  # a quoted option is typed as it stands
napoleon_google_docstring = False
napoleon_use_rtype = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types, in the user's words
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"lifemix {release}"
html_show_copyright = False
