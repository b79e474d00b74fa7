"""Checks the pages' links into the repository, and links ``sr.name`` to the reference."""

import re
from pathlib import Path

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx

ROOT = Path(__file__).parents[2]


def unlink_folders(app: Sphinx, tree: nodes.document) -> None:
    """A linked file is copied into the site. A folder cannot be, so its path is shown."""
    here = Path(app.env.doc2path(app.env.docname)).parent
    for link in list(tree.findall(addnodes.pending_xref)):
        folder = (here / link["reftarget"]).resolve()
        if link["reftype"] == "myst" and link["reftarget"] and folder.is_dir():
            path = folder.relative_to(ROOT).as_posix()
            words = [] if link.astext() == path else [nodes.Text(f"{link.astext()} in ")]
            link.replace_self([*words, nodes.literal(text=path)])


def link_names(app: Sphinx, tree: nodes.document) -> None:
    for code in list(tree.findall(nodes.literal)):
        name = re.fullmatch(r"sr\.((?:plot\.|datasets\.)?[A-Za-z]\w*)(\(.*\))?", code.astext())
        linked = isinstance(code.parent, nodes.reference | nodes.inline | addnodes.pending_xref)
        if name and not linked:
            link = addnodes.pending_xref(
                refdomain="py",
                reftype="obj",
                reftarget=f"saddlerank.{name[1]}",
                refdoc=app.env.docname,
                refwarn=True,
            )
            code.replace_self(link)
            link += code


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", unlink_folders)
    app.connect("doctree-read", link_names)
