"""Public data sets, fetched from their authors' repositories at a pinned commit and checked by SHA-256.

The package holds none of them. With EPCLAB_DATA set to a folder, they are read from there and never downloaded.
"""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from epclab._errors import InputError, check_options, listing
from epclab._files import user_path
from epclab.data.histories import Histories
from epclab.data.litters import LitterData, litter_data
from epclab.data.read.captures.read_captures import read_captures
from epclab.data.read.families.family_histories import family_histories
from epclab.data.read.formats.r_files import r_objects
from epclab.data.read.wide.read_histories import read_histories


class _Source(NamedTuple):
    folder: str
    address: str
    checksums: dict[str, str]


_HOST = "https://raw.githubusercontent.com"
_SOURCES = [
    _Source(
        "svalbard",
        "SCubaynes/Appendix2_extendedparentalcare/937a3347dd915dcd2d74afc2c9eaa32fa0ec9a16",
        {
            "CRlocalbears_revision2MEE.Rdata": "3f33a049ab012c4f08ea536c114d6154e58bce80a016377ecfbf11764fc0816d",
            "dataweaning_revision2MEE.Rdata": "f49e9889948f9912f040829fb237942d86ab21c475ab59ac16a59454ae04d702",
            "daylocalbears_revision2MEE.Rdata": "539efee40ca3c9308b601f58ac40bce76466a0d279d33f1acbb2457f5fb093b4",
        },
    ),
    _Source(
        "litter-size",
        "MarwanNaciri/optimization_litter_size_polar_bear/de3703617be9af26a9b8b9bb0156071a5a537daf/data",
        {
            "data_PA_CR.csv": "89138d9ecb064d18e62c1478031c16417bf41b767416bf3627298a087327fdd7",
            "data_cub_PA_CR.csv": "53b400e96a4a5bdd0bdacc85a58b28e5228107e656fe01552899625a166b3f70",
        },
    ),
    _Source(
        "classic",
        "oliviergimenez/R2ucare/5959e76258688eaeaad401363068fccb023a73a5/inst/extdata",
        {
            "ed.inp": "acac55cc54c62a7019f2d740286a084361813b7c66da9a14c44f351aed85f86e",
            "geese.inp": "3fdd13d0303baa8bc11e0e5a02bc12a37c93ce8aae01c276e4e39d80cd08f930",
        },
    ),
    _Source(
        "classic",
        "oliviergimenez/multievent_jags_R/869dd3117e2b99223f0184f343b56fc8e39d3204",
        {"titis2.txt": "6b2259376d37964cc083e6b7283350b9e3c541f3a7e80dc58592e847eb32a085"},
    ),
]


def _files(*names: str) -> list[Path]:
    source = next(source for source in _SOURCES if names[0] in source.checksums)
    addresses = {name: f"{_HOST}/{source.address}/{name}" for name in names}

    def instructions(folder: object, reason: str) -> InputError:
        lines = [f"  {address}" for address in addresses.values()]
        return InputError("\n".join([f"{reason} Download", *lines, f"and put each in {folder}"]))

    if root := os.environ.get("EPCLAB_DATA"):
        paths = [user_path(root) / source.folder / name for name in names]
        for path in paths:
            if not path.is_file():
                raise instructions(path.parent, f"EPCLAB_DATA is set, but {path} does not exist.")
            if hashlib.sha256(path.read_bytes()).hexdigest() != source.checksums[path.name]:
                raise instructions(path.parent, f"{path} is not the published file: its checksum differs.")
        return paths
    import pooch

    cache = pooch.os_cache("epclab") / source.folder
    try:
        return [Path(pooch.retrieve(addresses[n], f"sha256:{source.checksums[n]}", fname=n, path=cache)) for n in names]
    except (OSError, ValueError) as error:  # requests' errors are OSErrors; a wrong checksum is a ValueError
        reason = "The download does not match its checksum." if type(error) is ValueError else "The download failed."
        raise instructions(f"{cache}, or in {source.folder}/ under a folder named by EPCLAB_DATA.", reason) from None


def _credited(histories: Histories, name: str, credit: str) -> Histories:
    return histories.replace(source=name, notes=[credit])


def svalbard() -> Histories:
    """158 polar bear families, 1992 to 2019, with the covariate "day". Each was caught at least twice."""
    events, days = _files("CRlocalbears_revision2MEE.Rdata", "daylocalbears_revision2MEE.Rdata")
    credit = "Real data: Norwegian Polar Institute, from Cubaynes et al. (2021)."
    return _credited(read_histories(events, dates=days), "svalbard", credit)


def weaning() -> pd.DataFrame:
    """120 Svalbard two-year-olds: the day of capture, and whether each had left its mother (Cubaynes et al. 2021)."""
    table = r_objects(_files("dataweaning_revision2MEE.Rdata")[0])["dataweaning"]
    return pd.DataFrame({"day": table["daysinseason"].to_numpy(int), "departed": table["status"].to_numpy(int)})


def svalbard_captures() -> pd.DataFrame:
    """Every Svalbard capture, 1992 to 2025, a row each (Norwegian Polar Institute, from Naciri et al.)."""
    return pd.read_csv(_files("data_PA_CR.csv")[0])


def litter_size() -> LitterData:
    """Mothers, litters, cubs and histories for the path analysis (Norwegian Polar Institute, from Naciri et al.)."""
    captures, cubs = map(pd.read_csv, _files("data_PA_CR.csv", "data_cub_PA_CR.csv"))
    return litter_data(captures, cubs, source="litter-size")


def dippers() -> Histories:
    """294 European dippers over seven years, with the covariate "sex"."""
    histories = read_histories(_files("ed.inp")[0], groups={"sex": ["male", "female"]})
    return _credited(histories, "dippers", "Real data: G. Marzolin, from the R package R2ucare.")


def geese() -> Histories:
    """21,435 Canada geese at three wintering sites (1 Mid-Atlantic, 2 Chesapeake, 3 Carolinas), 1984 to 1989."""
    histories = read_histories(_files("geese.inp")[0], occasions=range(1984, 1990))
    return _credited(histories, "geese", "Real data: J. Hestbeck, from the R package R2ucare.")


def shearwaters() -> Histories:
    """Sooty shearwaters seen as non-breeder (1), as breeder (2) or in an unknown state (3)."""
    histories = read_histories(_files("titis2.txt")[0], last_column="occasion")
    credit = "Real data: L. Richdale, with state uncertainty added artificially by Gimenez et al. (2012)."
    return _credited(histories, "shearwaters", credit)


def _all_females() -> Histories:
    histories = family_histories(svalbard_captures())
    credit = "Real data: Norwegian Polar Institute, from Naciri et al."
    return histories.replace(source="svalbard-captures", notes=[credit, *histories.notes])


def named(name: str, *, field_records: bool = False, captures: bool = False, **options: Any) -> Any:
    """A public data set by its name on the command line, or else a file, read with these options.

    A file goes to `read_histories`. With `captures` it goes to `read_captures`, and with `field_records` to
    `family_histories`.
    """
    return read_named(name, options, field_records=field_records, captures=captures)


def read_named(name: str, options: Mapping[str, Any], *, field_records: bool, captures: bool) -> Any:
    """As `named`, for options that a user typed: in a mapping they cannot clash with the other arguments."""
    if captures and field_records:
        raise InputError(
            "Choose one: captures for a plain table of captures, or field records for mothers with their young."
        )
    public: dict[str, Callable[[], Any]] = {
        "svalbard": svalbard, "svalbard-captures": _all_females, "dippers": dippers, "geese": geese,
        "shearwaters": shearwaters, "litter-size": litter_size,
    }  # fmt: skip
    key, path = str(name).lower().replace("_", "-"), user_path(str(name))
    if key in public and not path.is_file():
        if options or field_records or captures:
            raise InputError(f"The data set '{key}' needs no options for reading. Leave them out.")
        return public[key]()
    if not path.exists():
        raise InputError(f"There is no file {path}, and no data set of that name. The data sets: {listing(public)}.")
    reader: Any = read_histories
    if captures or field_records:
        reader = read_captures if captures else family_histories
    check_options(reader, options, "option for reading", skip=1)
    return reader(path, **options)
