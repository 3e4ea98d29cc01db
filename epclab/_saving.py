"""Saving and loading models, fits, posteriors and studies.

A file is a zip archive of `record.json` and NumPy arrays. Nothing in it is pickled or evaluated.
"""

from __future__ import annotations

import io
import json
import math
import zipfile
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError
from epclab._files import PathLike, user_path, write_atomically
from epclab._version import __version__
from epclab.analysis.studies import Study
from epclab.data.histories import Histories, arguments_of, histories_of
from epclab.data.litters import LitterData
from epclab.data.parts import Parts
from epclab.inference.maximum.information import Information
from epclab.inference.path_posterior import PathPosterior
from epclab.inference.results.fit import Fit
from epclab.inference.results.posterior import Posterior
from epclab.language.model import Model, model_from_record, record_of
from epclab.language.paths import PathModel, Regression

# Format 2 adds fields that have defaults, so format 1 needs no migration.
FORMAT = 2
MAX_BYTES = 4 * 2**30
MAX_RECORD_BYTES = 512 * 2**20
# The only classes that a file can name. Renaming one of their fields changes the format.
PLAIN: dict[str, Any] = {
    c.__name__: c for c in (Fit, Information, Posterior, PathPosterior, PathModel, Regression, LitterData, Study)
}
SAVED = (Model, PathModel, Fit, Posterior, PathPosterior, Study)


def _packed(value: Any, arrays: list[np.ndarray]) -> Any:
    """JSON, in which every container is an object with one key that names its kind."""
    match value:
        case np.generic():
            return _packed(value.item(), arrays)
        case float() if not math.isfinite(value):
            return {"float": str(value)}
        case None | str() | int() | float():
            return value
        case np.ndarray() if value.dtype.kind in "biuf":
            arrays.append(value)
            return {"array": len(arrays) - 1}
        case np.ndarray():
            codes, labels = pd.factorize(value.ravel())
            return {"labels": _packed([codes.astype(np.int32).reshape(value.shape), labels.tolist()], arrays)}
        case pd.Index():
            return {"index": _packed([value.to_numpy(), value.name], arrays)}
        case pd.DataFrame():
            levels = [list(c.cat.categories) if c.dtype == "category" else None for _, c in value.items()]
            return {
                "frame": _packed([value.index, value.columns, [c.to_numpy() for _, c in value.items()], levels], arrays)
            }
        case Model():
            return {"model": record_of(value)}
        case Histories():
            return {"histories": _packed([arguments_of(value), value.checksum], arrays)}
        case Mapping():
            return {"dict": [[_packed(key, arrays), _packed(item, arrays)] for key, item in value.items()]}
        case list() | tuple():
            return {"tuple" if isinstance(value, tuple) else "list": [_packed(item, arrays) for item in value]}
        case _ if type(value).__name__ in PLAIN:
            names = [field.name for field in fields(value)]
            return {type(value).__name__: {name: _packed(getattr(value, name), arrays) for name in names}}
        case _ if hasattr(value, "isoformat"):
            return {"date": value.isoformat()}
    raise InputError(f"Cannot save a {type(value).__name__}, which this result holds. Replace it by text or a number.")


def _unpacked(saved: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(saved, dict):
        return saved
    ((kind, content),) = saved.items()
    match kind:
        case "float":
            return float(content)
        case "date":
            return pd.Timestamp(content) if "T" in content else pd.Timestamp(content).date()
        case "array":
            return np.lib.format.read_array(io.BytesIO(archive.read(f"{content}.npy")), allow_pickle=False)
        case "model":
            return model_from_record(content)
        case "dict":
            return {_unpacked(key, archive): _unpacked(item, archive) for key, item in content}
        case "list" | "tuple":
            items = [_unpacked(item, archive) for item in content]
            return items if kind == "list" else tuple(items)
        case _ if kind in PLAIN:
            return PLAIN[kind](**{name: _unpacked(item, archive) for name, item in content.items()})
    return _assembled(kind, _unpacked(content, archive))


def _assembled(kind: str, parts: list[Any]) -> Any:
    match kind, parts:
        case "labels", [codes, labels]:
            return np.array([*labels, None], object)[codes]
        case "index", [values, name]:
            return pd.Index(values, name=name).infer_objects()
        case "frame", [index, names, columns, levels]:
            kept = {
                k: c if known is None else pd.Categorical(c, known) for k, (c, known) in enumerate(zip(columns, levels))
            }
            return pd.DataFrame(kept, index=index).set_axis(names, axis=1)
        case "histories", [arguments, checksum]:
            if (data := histories_of(Parts(**arguments))).checksum != checksum:
                raise ValueError("the data do not match their checksum")
            return data
    raise ValueError(f"unknown part '{kind}'")


def save(result: Any, path: PathLike) -> Path:
    """Save a model, fit, posterior or study. A fit or posterior takes its data along, so share it as you would them."""
    if not isinstance(result, SAVED):
        raise InputError(
            f"save takes a model, fit, posterior or study, not {type(result).__name__}. For data, use write_histories."
        )
    arrays: list[np.ndarray] = []
    data = getattr(result, "data", None)
    record = {
        "epclab_format": FORMAT,
        "epclab_version": __version__,
        "kind": type(result).__name__,
        "seed": getattr(result, "seed", None),
        "data_checksum": getattr(getattr(data, "histories", data), "checksum", None),
        "content": _packed(result, arrays),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("record.json", json.dumps(record))
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), allow_pickle=False)
        _check_size(archive, path)
    return write_atomically(path, content.getvalue())


def _check_size(archive: zipfile.ZipFile, path: PathLike) -> None:
    if (
        sum(part.file_size for part in archive.infolist()) > MAX_BYTES
        or archive.getinfo("record.json").file_size > MAX_RECORD_BYTES
    ):
        raise InputError(
            f"{path}: past the limit of {MAX_BYTES // 2**30} GB of arrays or {MAX_RECORD_BYTES // 2**20} MB of text."
        )


def load(path: PathLike) -> Any:
    """Load what `save` wrote, in this or any earlier version."""
    try:
        with zipfile.ZipFile(user_path(path)) as archive:
            _check_size(archive, path)
            record = json.loads(archive.read("record.json"))
            if record["epclab_format"] not in range(1, FORMAT + 1):
                raise InputError(
                    f"{path} has format {record['epclab_format']}, from epclab {record['epclab_version']}. This "
                    f"version reads formats up to {FORMAT}; upgrade epclab."
                )
            return _unpacked(record["content"], archive)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except Exception as error:  # a damaged archive can fail in any of the libraries that read it
        raise InputError(
            f"{path} was not written by epc.save, or is damaged ({error}). For data, use read_histories."
        ) from None
