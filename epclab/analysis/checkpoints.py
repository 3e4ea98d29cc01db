"""A study's checkpoint: a first line that names the study, then one line of JSON for each finished replicate."""

from __future__ import annotations

import json
import os
from typing import Any

from epclab._errors import InputError
from epclab._files import PathLike, cannot_write, check_writable, write_atomically

FORMAT = 1

Outcome = dict[str, Any]


class Checkpoint:
    def __init__(self, path: PathLike, fingerprint: str) -> None:
        self.path = check_writable(path)
        self.header = {"epclab_checkpoint": FORMAT, "study": fingerprint}

    def belongs_elsewhere(self, difference: str) -> InputError:
        return InputError(
            f"{self.path} is the checkpoint of another study: {difference}. Delete it to start afresh, or choose "
            "another file name."
        )

    def resume(self) -> list[Outcome]:
        """The finished replicates. A last line cut short by a kill is dropped, and that replicate is run again."""
        if not self.path.is_file() or not self.path.stat().st_size:
            write_atomically(self.path, json.dumps(self.header) + "\n")
            return []
        *whole_lines, cut_short = self.path.read_bytes().split(b"\n")
        try:
            header, *finished = map(json.loads, whole_lines)
        except ValueError:
            raise InputError(
                f"{self.path} is not a study's checkpoint, or is damaged. Choose another file name."
            ) from None
        if header != self.header:
            raise self.belongs_elsewhere("its scenarios, method or seed differ")
        if cut_short:
            write_atomically(self.path, b"\n".join(whole_lines) + b"\n")
        return finished

    def add(self, outcome: Outcome) -> None:
        try:
            with open(self.path, "a") as log:
                print(json.dumps(outcome), file=log, flush=True)
                os.fsync(log.fileno())
        except OSError as error:
            raise cannot_write(self.path, error) from None
