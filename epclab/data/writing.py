"""`write_histories`: CSV for spreadsheets and R, .inp for MARK, and headed files for E-SURGE."""

from __future__ import annotations

import csv
import io
import json
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from epclab._errors import InputError, listing, unknown
from epclab._files import PathLike, write_atomically
from epclab.data.histories import Histories, require_histories
from epclab.data.names import COUNT_NAMES, HISTORY_NAMES, ID_NAMES, UNNAMED, cell_text
from epclab.data.read import cells
from epclab.data.read.cells import shielded
from epclab.data.read.formats.mark_files import DESCRIPTION, MISSING_NUMBER
from epclab.data.read.wide.read_histories import FORMAT
from epclab.data.read.wide.roles import FORMAT_COLUMN, RESERVED, TOTALS

Columns = dict[str, np.ndarray]
MARK_CODES = np.array(list("0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ."))


def _texts(values: Any, spell: Callable[[Any], str] | None = None) -> np.ndarray:
    codes, found = pd.factorize(np.asarray(values))
    spell = spell or (lambda value: shielded(value) if isinstance(value, str) else cell_text(value))
    return np.array([*map(spell, found.tolist()), ""], object)[codes]


def _label(value: Any) -> str:
    """An id or an occasion. Text that would read back as a number or a total is shielded too."""
    text = cell_text(value) if not isinstance(value, str) else shielded(value)
    misread = not isinstance(cells.label(text), str) or text.lower() in TOTALS
    return f"'{text}'" if isinstance(value, str) and misread else text


def _heading(name: str, values: np.ndarray) -> str:
    """A covariate's name, spelled so that it cannot be taken for a formula or for a column with another role."""
    safe = re.sub(r"^[\W\d]|[%\[\]:\s]", lambda found: "".join(f"%{b:02X}" for b in found[0].encode()), name)
    if safe.lower() in (*RESERVED, *ID_NAMES, *UNNAMED, *COUNT_NAMES, *HISTORY_NAMES, "date", "x"):
        safe = f"%{ord(safe[0]):02X}{safe[1:]}"
    return f"text:{safe}" if values.dtype == object else safe


def _columns(data: Histories) -> tuple[Columns, Columns, dict[str, str]]:
    """The events, the covariates of records, and the columns that are the same for every record."""
    labels = [_label(label) for label in data.occasions]
    numbered = all(isinstance(t, int) and t >= 0 for t in data.occasions) and list(data.occasions) == sorted(
        data.occasions
    )
    events = {
        (label if numbered else f"event[{label}]"): np.where(data.unsurveyed[:, t], ".", _texts(data.events[:, t]))
        for t, label in enumerate(labels)
    }
    varying: Columns = {}
    for name, values in data.covariates.items():
        heading = _heading(name, values)
        if values.ndim == 1:
            varying[heading] = _texts(values)
        else:
            varying |= {f"{heading}[{label}]": _texts(column) for label, column in zip(labels, values.T)}
    by_occasion = {f"occasion:{_heading(name, values)}": values for name, values in data.occasion_covariates.items()}
    if (data.intervals != 1).any():
        by_occasion["interval"] = np.append(data.intervals, np.nan)
    constant = {f"{name}[{t}]": text for name, values in by_occasion.items() for t, text in zip(labels, _texts(values))}
    return events, varying, constant | ({"simulated": "yes"} if data.simulated else {})


def _csv(data: Histories) -> str:
    events, varying, constant = _columns(data)
    columns: dict[str, Any] = {"id": _texts(data.ids, _label), **events, "count": data.counts, **varying}
    if data.lost.any():
        columns["lost"] = np.where(data.lost, "yes", "no")
    if data.states is not None:
        columns |= {f"true_state[{_label(t)}]": _texts(column.astype(object)) for t, column in data.states.items()}
    columns |= {name: [text] * len(data.ids) for name, text in {**constant, FORMAT_COLUMN: str(FORMAT)}.items()}
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(zip(*columns.values()))
    return stream.getvalue()


def _word(text: str) -> str:
    return quote(text, safe="'+") if text else MISSING_NUMBER


def _text_by_occasion(data: Histories) -> list[str]:
    return [name for name, values in data.covariates.items() if values.dtype == object and values.ndim == 2]


def _exchange_file(data: Histories, layout: str) -> str:
    """MARK and E-SURGE ignore comments, so one of them records what their layouts have no place for."""
    events, varying, constant = _columns(data)
    if data.states is not None:
        warnings.warn(f"The {layout} layout has no place for the true states. Write CSV to keep them.", stacklevel=3)
    signed = np.where(data.lost, -data.counts, data.counts)
    frequencies, groups = [signed], {}
    if layout == "inp" and (changing := _text_by_occasion(data)):
        warnings.warn(
            f"MARK has no place for text that changes between occasions: {listing(changing)}. Write CSV to keep it.",
            stacklevel=3,
        )
        varying = {name: texts for name, texts in varying.items() if not (name.startswith("text:") and "[" in name)}
    if layout == "inp" and (texts := [name for name in varying if name.startswith("text:")]):
        group, combinations = pd.MultiIndex.from_arrays([varying.pop(name) for name in texts]).factorize()
        groups = {name.removeprefix("text:"): [c[k] for c in combinations] for k, name in enumerate(texts)}
        frequencies = [np.where(group == g, signed, 0) for g in range(len(combinations))]
    has_ids = not data.ids.equals(pd.RangeIndex(1, len(data.ids) + 1))
    about = {"format": FORMAT, "events": list(events), "columns": list(varying), "groups": groups, "constant": constant}
    description = json.dumps(about | {"ids": has_ids}).replace("/", "\\u002f").replace(";", "\\u003b")
    lines = [f"/* {DESCRIPTION}{description} */"]
    fields: list[Any] = [*(map(str, column) for column in frequencies), *(map(_word, c) for c in varying.values())]
    if layout == "inp":
        if data.events.max() >= len(MARK_CODES) - 1:
            raise InputError(
                f"MARK has one character for each event, which cannot hold {data.events.max()}. Write a headed file."
            )
        fields = [
            map("".join, MARK_CODES[np.where(data.unsurveyed, -1, data.events)].tolist()),
            *fields,
            [";"] * len(signed),
        ]
    else:
        kinds = [
            f"{'$' * name.startswith('text:')}COV:{re.sub(r'[^A-Za-z0-9]+', '_', name.removeprefix('text:'))}"
            for name in varying
        ]
        lines.insert(0, " ".join([*(f"H:{_word(_label(t))}" for t in data.occasions), "S:", *kinds]))
        fields = [*events.values(), *fields]
    if has_ids:
        fields.append(f"/* {_word(text)} */" for text in _texts(data.ids, _label))
    return "\n".join([*lines, *map(" ".join, zip(*fields))]) + "\n"


def write_histories(data: Histories, path: PathLike, layout: str | None = None) -> Path:
    """Write histories that `read_histories` reads back unchanged.

    `layout` is "csv", "inp" (MARK) or "headed" (E-SURGE). The default goes by the ending: .csv, .inp or .txt.
    """
    require_histories(data)
    by_ending = {".csv": "csv", ".inp": "inp", ".txt": "headed"}
    if layout is None and Path(path).suffix.lower() not in by_ending:
        raise InputError(
            f"Cannot tell which layout to write to {path}. End the name in .csv, .inp or .txt, or give layout=."
        )
    layout = layout or by_ending[Path(path).suffix.lower()]
    if layout not in by_ending.values():
        raise InputError(unknown("layout", layout, by_ending.values()))
    return write_atomically(path, _csv(data) if layout == "csv" else _exchange_file(data, layout))
