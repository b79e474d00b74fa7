"""Makes the sidebar from the links of index.md, so that the page needs no directives."""

import re

from sphinx.application import Sphinx


def add_toctrees(app: Sphinx, page: str, source: list[str]) -> None:
    if page != app.config.root_doc:
        return
    for section in re.split(r"^## ", source[0], flags=re.MULTILINE)[1:]:
        caption = section.partition("\n")[0]
        pages = re.findall(r"^\| \[.*?\]\(([\w-]+)\.md\)", section, re.MULTILINE)
        if caption == "Reference":
            pages += ["generated/python", "generated/headers"]
        if pages:
            entries = "\n".join(pages)
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_toctrees)
