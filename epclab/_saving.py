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
from epclab.analysis.selection.fits import Fits
from epclab.analysis.studies import Study
from epclab.data.covariates import from_codes
from epclab.data.histories import Histories, arguments_of, histories_of
from epclab.data.litters import LitterData, histories_in
from epclab.data.parts import Parts
from epclab.inference.maximum.information import Information
from epclab.inference.path_posterior import PathPosterior
from epclab.inference.results.fit import Fit
from epclab.inference.results.posterior import Posterior
from epclab.inference.results.result import Result
from epclab.language.model import Model, model_from_record, record_with_words
from epclab.language.paths import PathModel, Regression

# Formats 2 to 4 add parts that may be absent, so older files need no migration.
FORMAT = 4
RECORD = "record.json"
GB = 2**30
MB = 2**20
MAX_BYTES = 4 * GB
MAX_RECORD_BYTES = 512 * MB

Saveable = Model | PathModel | Result | Fits | PathPosterior | Study
# The only classes that a file can name. They are saved field by field, so renaming a field changes the format.
DATACLASSES: dict[str, type] = {
    "Fit": Fit,
    "Information": Information,
    "Posterior": Posterior,
    "PathPosterior": PathPosterior,
    "PathModel": PathModel,
    "Regression": Regression,
    "LitterData": LitterData,
    "Study": Study,
}


def save(result: Saveable, path: PathLike) -> Path:
    """Save a model, fit, set of fits, posterior or study, so that `load` can bring it back.

    A fit or posterior takes its data along, so share it as you would share them. The file also records the seed and
    the version of epclab. For data alone, use `write_histories`.

    Parameters
    ----------
    result : Model, PathModel, Fit, Fits, Posterior, PathPosterior or Study
        What to save.
    path : str or path
        The file to write, usually ending in .epc. An existing file is replaced only once the new one is complete.

    Returns
    -------
    Path
        The file that was written.

    Examples
    --------
    >>> model = epc.models.cjs().vary(phi="~ time")
    >>> path = epc.save(model, "yearly.epc")
    >>> epc.load(path) == model
    True
    """
    if not isinstance(result, Saveable):
        raise InputError(
            f"save takes a model, fit, posterior or study, or what fit_all returns, not {type(result).__name__}. For "
            "data, use write_histories."
        )
    arrays: list[np.ndarray] = []
    first = next(iter(result.values()), None) if isinstance(result, Fits) else result
    data = getattr(first, "data", None)
    record = {
        "epclab_format": FORMAT,
        "epclab_version": __version__,
        "kind": type(result).__name__,
        "seed": getattr(first, "seed", None),
        "data_checksum": None if data is None else histories_in(data).checksum,
        "content": _packed(result, arrays),
    }
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(RECORD, json.dumps(record))
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), allow_pickle=False)
        _check_size(archive, path)
    return write_atomically(path, content.getvalue())


# The file decides the result's type. A union would make every script test for it before it could use the result.
def load(path: PathLike) -> Any:
    """Load what `save` wrote, in this or any earlier version.

    Nothing in the file is unpickled or run. A fit comes back with the warnings that it was saved with.

    Parameters
    ----------
    path : str or path
        The saved file.

    Returns
    -------
    Model, PathModel, Fit, Fits, Posterior, PathPosterior or Study
        Whichever was saved.

    Raises
    ------
    InputError
        If the file cannot be read, is damaged, or has a newer format than this version of epclab knows.

    Examples
    --------
    A fit to simulated data comes back with those data:

    >>> model = epc.models.cjs()
    >>> data = epc.simulate(model, model.example, occasions=5, releases=30, seed=1)
    >>> path = epc.save(epc.fit(model, data, starts=1), "fit.epc")
    >>> fit = epc.load(path)
    >>> list(fit.values), fit.data.checksum == data.checksum
    (['phi', 'p'], True)
    """
    try:
        with zipfile.ZipFile(user_path(path)) as archive:
            _check_size(archive, path)
            record = json.loads(archive.read(RECORD))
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


def _check_size(archive: zipfile.ZipFile, path: PathLike) -> None:
    """A small archive can unpack to more than the memory holds. What could not be loaded is not saved either."""
    total = sum(member.file_size for member in archive.infolist())
    if total > MAX_BYTES or archive.getinfo(RECORD).file_size > MAX_RECORD_BYTES:
        raise InputError(
            f"{path}: past the limit of {MAX_BYTES // GB} GB of arrays or {MAX_RECORD_BYTES // MB} MB of text."
        )


# From objects to JSON


def _packed(value: Any, arrays: list[np.ndarray]) -> Any:
    """JSON, in which all but plain values become `{kind: content}`.

    An array of numbers is added to `arrays`, to be stored beside the JSON, which holds only its position there.
    """
    match value:
        case np.generic():
            return _packed(value.item(), arrays)
        case float() if not math.isfinite(value):  # JSON has neither NaN nor infinity
            return {"float": str(value)}
        case None | str() | int() | float():
            return value
        case np.ndarray() if value.dtype.kind in "biuf":
            arrays.append(value)
            return {"array": len(arrays) - 1}
        case np.ndarray():
            return {"labels": _packed(_pieces_of_labels(value), arrays)}
        case pd.Index():
            return {"index": _packed([value.to_numpy(), value.name], arrays)}
        case pd.DataFrame():
            return {"frame": _packed(_pieces_of_frame(value), arrays)}
        case Model():
            return {"model": record_with_words(value)}
        case Histories():
            return {"histories": _packed([arguments_of(value), value.checksum], arrays)}
        case Fits():
            return {"fits": _packed(_pieces_of_fits(value), arrays)}
        case Mapping():  # as pairs, because JSON allows only text as a key
            return {"dict": [[_packed(key, arrays), _packed(item, arrays)] for key, item in value.items()]}
        case list():
            return {"list": [_packed(item, arrays) for item in value]}
        case tuple():
            return {"tuple": [_packed(item, arrays) for item in value]}

    kind = type(value).__name__
    if kind in DATACLASSES:
        return {kind: {field.name: _packed(getattr(value, field.name), arrays) for field in fields(value)}}
    if hasattr(value, "isoformat"):
        return {"date": value.isoformat()}
    raise InputError(f"Cannot save a {kind}, which this result holds. Replace it by text or a number.")


def _pieces_of_fits(fits: Fits) -> list[object]:
    """The fits of a set share their data, which are saved once. A fit that was added to it may have its own."""
    data = next((fit.data for fit in fits.values()), None)
    by_name = {}
    for name, fit in fits.items():
        by_name[name] = {field.name: getattr(fit, field.name) for field in fields(fit)}
        if fit.data is data:
            del by_name[name]["data"]
    return [data, by_name, fits.failed]


def _pieces_of_labels(array: np.ndarray) -> list[object]:
    codes, labels = pd.factorize(array.ravel())
    return [codes.astype(np.int32).reshape(array.shape), labels.tolist()]


def _pieces_of_frame(frame: pd.DataFrame) -> list[object]:
    columns = []
    levels = []
    for _, column in frame.items():
        columns.append(column.to_numpy())
        levels.append(list(column.cat.categories) if column.dtype == "category" else None)
    return [frame.index, frame.columns, columns, levels]


# From JSON to objects


def _unpacked(saved: Any, archive: zipfile.ZipFile) -> Any:
    if not isinstance(saved, dict):
        return saved
    [(kind, content)] = saved.items()
    match kind:
        case "float":
            return float(content)
        case "date":
            has_time_of_day = "T" in content
            return pd.Timestamp(content) if has_time_of_day else pd.Timestamp(content).date()
        case "array":
            stream = io.BytesIO(archive.read(f"{content}.npy"))
            return np.lib.format.read_array(stream, allow_pickle=False)
        case "model":
            return model_from_record(content)
        case "dict":
            return {_unpacked(key, archive): _unpacked(item, archive) for key, item in content}
        case "list":
            return [_unpacked(item, archive) for item in content]
        case "tuple":
            return tuple(_unpacked(item, archive) for item in content)

    if kind in DATACLASSES:
        values = {name: _unpacked(item, archive) for name, item in content.items()}
        return DATACLASSES[kind](**values)
    return _assembled(kind, _unpacked(content, archive))


def _assembled(kind: str, pieces: list[Any]) -> np.ndarray | pd.Index | pd.DataFrame | Histories | Fits:
    """The kinds that were saved as a list of pieces."""
    match kind, pieces:
        case "labels", [codes, labels]:
            return from_codes(codes, labels)
        case "index", [values, name]:
            return pd.Index(values, name=name).infer_objects()
        case "frame", [index, headings, columns, levels]:
            return _frame(index, headings, columns, levels)
        case "fits", [data, fits, failed]:
            return Fits({name: Fit(**{"data": data, **parts}) for name, parts in fits.items()}, failed)
        case "histories", [arguments, checksum]:
            data = histories_of(Parts(**arguments))
            if data.checksum != checksum:
                raise ValueError("the data do not match their checksum")
            return data
    raise ValueError(f"unknown part '{kind}'")


def _frame(
    index: pd.Index, headings: pd.Index, columns: list[np.ndarray], levels: list[list[object] | None]
) -> pd.DataFrame:
    # The columns go in by position, since two of them may have the same heading.
    by_position = {}
    for position, (values, categories) in enumerate(zip(columns, levels)):
        by_position[position] = values if categories is None else pd.Categorical(values, categories)
    return pd.DataFrame(by_position, index=index).set_axis(headings, axis=1)
