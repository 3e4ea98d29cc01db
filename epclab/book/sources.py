"""All that Sphinx reads, laid out as in the project, so that the links between the files hold on the site too."""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from epclab.book.chapter import chapter_page, live_panels, title_of
from epclab.book.front_page import front_page
from epclab.book.project import project_folder
from epclab.book.reference import reference_pages
from epclab.course._contents import PARTS
from epclab.widgets._frame.assets import book_script

# A page of the manual that is not listed here comes after these.
MANUAL = [
    "guide",
    "model-sets",
    "forecasts",
    "social",
    "data",
    "models",
    "panels",
    "coming-from",
    "validation",
    "book",
    "architecture",
]


def write_sources(executed: Mapping[str, NotebookNode], sources: Path) -> None:
    project = project_folder()
    for folder in ("docs", "notebooks"):
        shutil.copytree(project / folder, sources / folder, ignore=shutil.ignore_patterns(".*"))
    for file in ("README.md", "CITATION.cff"):
        shutil.copyfile(project / file, sources / file)
    # An installed package may be read-only, and its copies would be too.
    for path in sources.rglob("*"):
        path.chmod(0o700)

    titles = {}
    panels: set[str] = set()
    for part in PARTS.values():
        for entry in part:
            notebook = executed[entry.path]
            titles[entry.path] = title_of(notebook, entry.path)
            panels |= live_panels(notebook)
            _write_chapter(notebook, entry.path, sources)
    notebooks = {path.relative_to(sources).as_posix() for path in sources.rglob("*.ipynb")}
    chapters = {f"notebooks/{path}.ipynb" for path in titles}
    _write(sources / "downloads.txt", "\n".join(sorted(notebooks - chapters)))

    reference = reference_pages()
    for name, text in reference.items():
        _write(sources / "reference" / f"{name}.rst", text)
    _write(sources / "index.md", front_page(PARTS, titles, _other_parts(sources, list(reference))))
    _write(sources / "_static" / "panels.js", book_script(sorted(panels)))


def _write_chapter(executed: NotebookNode, path: str, sources: Path) -> None:
    """The notebook that has been run becomes the page, and the one that has not becomes its download."""
    page = sources / "notebooks" / f"{path}.ipynb"
    download = f"downloads/{page.name}"
    _write(sources / download, page.read_text(encoding="utf-8"))
    _write(page, nbformat.writes(chapter_page(executed, download=f"/{download}")))


def _other_parts(sources: Path, reference: list[str]) -> dict[str, list[str]]:
    """The pages that follow the chapters, under their headings in the navigation."""
    found = sorted(path.stem for path in (sources / "docs").glob("*.md"))
    manual = [name for name in MANUAL if name in found] + [name for name in found if name not in MANUAL]
    return {
        "Beside the course": [f"notebooks/{path.stem}" for path in sorted((sources / "notebooks").glob("*.md"))],
        "Manual": ["Installing epclab <README>", *[f"docs/{name}" for name in manual]],
        "API reference": [f"reference/{name}" for name in reference],
    }


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
