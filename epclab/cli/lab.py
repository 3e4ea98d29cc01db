"""`epclab lab`: the notebooks in a folder of the user's own, opened in JupyterLab."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from epclab._errors import InputError
from epclab._files import user_path, write_atomically

FIRST_NOTEBOOK = "00_tour.ipynb"
# A kernel would inherit MPLBACKEND=Agg, which many servers set, and then show no figure.
FIGURES_INLINE = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}


def packaged_notebooks() -> Path:
    """Inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"


def packaged_files() -> list[Path]:
    root = packaged_notebooks()
    return sorted(p for p in root.rglob("*") if p.suffix in (".ipynb", ".md") and ".ipynb_checkpoints" not in p.parts)


def lab(folder: str, copy_only: bool, jupyter_flags: Sequence[str]) -> int:
    target, copied, edited = user_path(folder).resolve(), 0, []
    for source in packaged_files():
        name = source.relative_to(packaged_notebooks())
        try:
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            if not (target / name).exists() and not (target / name).is_symlink():
                write_atomically(target / name, source.read_bytes())
                copied += 1
            elif (target / name).read_bytes() != source.read_bytes():
                edited.append(str(name))
        except OSError as error:
            raise InputError(
                f"Cannot copy the notebooks to {target}: {error.strerror}. Choose another folder."
            ) from None
    print(f"Copied {copied} files to {target}.", flush=True)
    if edited:
        print(f"Kept your versions of: {', '.join(edited)}. Delete one to get a fresh copy.", flush=True)
    if copy_only:
        return 0
    os.chdir(target)
    os.environ.update(FIGURES_INLINE)
    from jupyterlab.labapp import LabApp

    LabApp.launch_instance([f"--LabApp.default_url=/lab/tree/{FIRST_NOTEBOOK}", *jupyter_flags])
    return 0
