"""Sphinx's settings for the manual. From the root: ``sphinx-build -W docs build/site``."""

import sys
from pathlib import Path

import saddlerank

sys.path.insert(0, str(Path(__file__).parent))

project = "saddlerank"
release = saddlerank.__version__

extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx_copybutton",
    "_site.contents",
    "_site.links",
    "_site.reference",
]

# Headings get the anchors that GitHub gives them, and a link to one that is not there warns.
myst_heading_anchors = 4
smartquotes_action = "D"  # Dashes only: quotation marks stay as they are typed.
# The pages set formulas as indented text, which is no program.
highlight_language = "text"

autosummary_generate = False
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_google_docstring = False
# As a plain list, since Sphinx would link each field to any namesake in another class.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_attr_annotations = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"saddlerank {release}"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_show_copyright = False
html_copy_source = False

copybutton_prompt_text = r"\$ |>>> |\.\.\. "
copybutton_prompt_is_regexp = True
copybutton_line_continuation_character = "\\"
