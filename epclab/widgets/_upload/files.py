"""The files that the panel is given: by the browser, in pieces, or by Python, or as its own example."""

from __future__ import annotations

import base64
import datetime
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import ipywidgets as w
import pandas as pd

from epclab._errors import InputError
from epclab.data.read.files import MAX_BYTES, MEGABYTE, too_large
from epclab.engine.simulation.simulate import simulate
from epclab.models import cjs

# Jupyter drops the connection at a message of more than 10 MiB. As text, a piece is a third larger than this.
PIECE_BYTES = 2 * MEGABYTE
LONGEST_NAME = 100
NOT_IN_A_NAME = re.compile(r'[/\\\0<>:"|?*]|^\.*$')


class Upload(NamedTuple):
    name: str
    content: bytes

    def save_in(self, folder: Path) -> Path:
        folder.mkdir()
        path = folder / self.name
        path.write_bytes(self.content)
        return path


def file_control(description: str) -> w.FileUpload:
    control = w.FileUpload(description=description)
    control.close()  # or else each file would be sent back to the browser
    return control


def upload_in(control: w.FileUpload) -> Upload | None:
    if not control.value:
        return None
    file = control.value[0]
    return Upload(NOT_IN_A_NAME.sub("_", file["name"][-LONGEST_NAME:]), bytes(file["content"]))


def as_value(upload: Upload) -> Sequence[Mapping[str, object]]:
    """In the form that ipywidgets gives to an upload."""
    file = {
        "name": upload.name,
        "type": "",
        "size": len(upload.content),
        "content": memoryview(upload.content),
        "last_modified": datetime.datetime.now(datetime.UTC),
    }
    return (file,)


class Arrival:
    """A file on its way from the browser, which sends each piece when the one before has been acknowledged."""

    def __init__(self, first_piece: Mapping[str, Any]) -> None:
        self.ticket = first_piece["ticket"]
        self.name = first_piece["name"]
        self.size = first_piece["size"]
        self.content = bytearray()
        if self.size > MAX_BYTES:
            raise too_large(self.name)

    def add(self, piece: Mapping[str, Any]) -> None:
        if piece["ticket"] != self.ticket or piece["start"] != len(self.content):
            raise InputError(f"{piece['name']}: part of the file was lost on the way. Choose it again.")
        self.content += base64.b64decode(piece["text"])

    @property
    def is_whole(self) -> bool:
        return len(self.content) >= self.size


def example() -> Upload:
    """Simulated birds, with a year in which no one looked: the file cannot say so, and the reader has to ask."""
    years = range(2016, 2024)
    birds = simulate(cjs(), {"phi": 0.7, "p": 0.6}, occasions=len(years), seed=1)
    table = pd.DataFrame(birds.events, columns=list(years))
    table[2020] = 0
    table = table[table.any(axis=1)]
    table.insert(0, "ring", [f"R{number}" for number in range(101, 101 + len(table))])
    return Upload("simulated_birds.csv", table.to_csv(index=False).encode())
