"""Writes docs/generated: a page for each public Python name, and one of the C++ headers."""

import inspect
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from sphinx.application import Sphinx

import saddlerank
from saddlerank._reports.result import Result

DOCS = Path(__file__).parents[1]
MODULES = (saddlerank, saddlerank.plot, saddlerank.datasets)
KINDS = ("Functions", "Options and inputs", "Results", "Errors and warnings", "Plots", "Data sets")


def _kind(module: ModuleType, item: object) -> str:
    if module is not saddlerank:
        return "Plots" if module is saddlerank.plot else "Data sets"
    if not isinstance(item, type):
        return "Functions"
    if issubclass(item, Exception | saddlerank.Message):
        return "Errors and warnings"
    return "Results" if issubclass(item, Result) else "Options and inputs"


def _public() -> Iterator[tuple[str, str, object]]:
    """The kind, the full name and the object of everything in an ``__all__``."""
    for module in MODULES:
        for name in sorted(module.__all__):
            if not inspect.ismodule(item := getattr(module, name)):
                yield _kind(module, item), f"{module.__name__}.{name}", item


def _title(text: str, rule: str = "=") -> str:
    return f"{text}\n{rule * len(text)}\n\n"


def _own_page(name: str, item: object) -> str:
    title = _title(name.removeprefix("saddlerank."))
    if not isinstance(item, type):
        return f"{title}.. autofunction:: {name}\n"
    if issubclass(item, Exception):
        return f"{title}.. autoexception:: {name}\n   :show-inheritance:\n"
    if issubclass(item, Result):
        name += "()"  # Users never construct one.
    # Fields are in the docstring, and what is inherited from Python's own types is left out.
    inherited = "object, str, tuple, dict, Mapping"
    return f"{title}.. autoclass:: {name}\n   :members:\n   :inherited-members: {inherited}\n"


def _python_pages() -> dict[str, str]:
    public = list(_public())
    pages = {name: _own_page(name, item) for _, name, item in public}
    index = _title("Python API") + ".. module:: saddlerank\n\n"
    index += "Every public name, from its docstring. Import the package as ``sr``.\n\n"
    for kind in KINDS:
        names = [name for its_kind, name, _ in public if its_kind == kind]
        for module in MODULES[1:]:
            if names[0].startswith(f"{module.__name__}."):
                index += f".. module:: {module.__name__}\n\n.. currentmodule:: saddlerank\n\n"
        short = "".join(f"   {name.removeprefix('saddlerank.')}\n" for name in names)
        index += f"{_title(kind, '-')}.. autosummary::\n   :nosignatures:\n\n{short}\n"
        index += ".. toctree::\n   :hidden:\n\n" + "".join(f"   {name}\n" for name in names) + "\n"
    return pages | {"python": index}


def _header_page() -> str:
    page = _title("C++ headers")
    for header in sorted((DOCS.parent / "cpp" / "include" / "saddlerank").glob("*.hpp")):
        path = header.relative_to(DOCS.parent).as_posix()
        page += f"{_title(header.name, '-')}.. literalinclude:: ../../{path}\n   :language: cpp\n\n"
    return page


def write_pages(_: Sphinx) -> None:
    folder = DOCS / "generated"
    folder.mkdir(exist_ok=True)
    pages = _python_pages() | {"headers": _header_page()}
    for old in folder.glob("*.rst"):
        if old.stem not in pages:
            old.unlink()
    for name, text in pages.items():
        path = folder / f"{name}.rst"
        # An untouched page is not built again.
        if not path.exists() or path.read_text("utf-8") != text:
            path.write_text(text, "utf-8")


def skip_tuple_fields(
    _: Sphinx, _kind: str, _name: str, member: object, *_rest: object
) -> bool | None:
    return (member.__doc__ or "").startswith("Alias for field number") or None


def setup(app: Sphinx) -> None:
    app.connect("autodoc-skip-member", skip_tuple_fields)
    app.connect("builder-inited", write_pages)
