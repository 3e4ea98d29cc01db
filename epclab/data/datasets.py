"""How each public data set is read from its files, and data by name, as the command line and the reports ask."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from epclab._errors import InputError, check_options, listing
from epclab._files import PathLike, user_path
from epclab.data.downloads import fetch
from epclab.data.histories import Histories
from epclab.data.litters import CREDIT, LitterData, litter_data
from epclab.data.read.captures.read_captures import read_captures
from epclab.data.read.families.family_histories import family_histories
from epclab.data.read.families.social_histories import social_histories
from epclab.data.read.formats.r_files import r_objects
from epclab.data.read.wide.read_histories import read_histories
from epclab.data.young_seen import is_social


def svalbard(*, ages: bool = False) -> Histories:
    """158 polar bear families caught on Svalbard, 1992 to 2019.

    These real data come from the Norwegian Polar Institute, through Cubaynes et al. (2021). Each family was caught
    at least twice, so a fit that allows for that needs `min_captures=2`.

    Parameters
    ----------
    ages : bool, optional
        Add the covariate "age_at_first": each female's age at her first capture, from Naciri et al. (2022). A
        formula's `age` then follows her through the years.

    Returns
    -------
    Histories
        With the events of `epc.models.polar_bear`. The covariate "day" is the day of the year of each capture.

    Examples
    --------
    >>> bears = epc.datasets.svalbard()
    >>> len(bears), len(bears.occasions), int(bears.captures.min())
    (158, 28, 2)
    >>> int(epc.datasets.svalbard(ages=True).covariates["age_at_first"].max())
    21
    """
    events, days = fetch("CRlocalbears_revision2MEE.Rdata", "daylocalbears_revision2MEE.Rdata")
    credit = "Real data: Norwegian Polar Institute, from Cubaynes et al. (2021)."
    bears = read_histories(events, dates=days).replace(source="svalbard", notes=[credit])
    return _with_ages(bears) if ages else bears


def _with_ages(bears: Histories) -> Histories:
    (path,) = fetch("agereallocalbears.Rdata")
    age_by_year = r_objects(path)["agelbfull"].to_numpy(float)  # in the rows and years of the histories
    age_at_first = age_by_year[np.arange(len(bears)), bears.first]
    aged = bears.with_covariates(by_animal=pd.Series(age_at_first, bears.ids.rename("id"), name="age_at_first"))
    return aged.replace(notes=[*bears.notes, "Ages: Norwegian Polar Institute, from Naciri et al. (2022)."])


def sea_ice() -> pd.DataFrame:
    """The days on which the sea ice around Svalbard broke up and froze again, 1991 to 2021.

    These real data come from Naciri et al. (2022). Join them to the bears with
    `bears.with_covariates(by_occasion=ice)`. A year's ice then bears on the interval from that spring to the next.

    Returns
    -------
    DataFrame
        Indexed by year. "break_up" and "freeze_up" are days of that year, so 382 is in the January after it.

    Examples
    --------
    >>> ice = epc.datasets.sea_ice()
    >>> ice.loc[2006].to_dict()
    {'break_up': 100, 'freeze_up': 382}
    """
    (path,) = fetch("sea_ice_data.csv")
    table = pd.read_csv(path, index_col="year")
    return table.rename(columns={"DateBreakUp": "break_up", "DateFreezeUp": "freeze_up"})


def weaning() -> pd.DataFrame:
    """120 Svalbard two-year-olds, and whether each had left its mother when it was caught.

    These real data come from the Norwegian Polar Institute, through Cubaynes et al. (2021). They give the departure
    curve of `epc.models.polar_bear`.

    Returns
    -------
    DataFrame
        A row per bear: "day", the day of the year, and "departed", 1 if it had left and 0 if not.

    Examples
    --------
    >>> young = epc.datasets.weaning()
    >>> len(young), young.columns.tolist()
    (120, ['day', 'departed'])
    """
    (path,) = fetch("dataweaning_revision2MEE.Rdata")
    table = r_objects(path)["dataweaning"]
    return pd.DataFrame({"day": table["daysinseason"].to_numpy(int), "departed": table["status"].to_numpy(int)})


def svalbard_captures() -> pd.DataFrame:
    """The field records of Svalbard polar bears, 1992 to 2025.

    These real data come from the Norwegian Polar Institute, through Naciri et al. They include males, and bears that
    were caught only once. `epc.family_histories` turns them into histories.

    Returns
    -------
    DataFrame
        A row per capture, with the authors' own headings.

    Examples
    --------
    >>> captures = epc.datasets.svalbard_captures()
    >>> len(captures), int(captures["year"].min()), int(captures["year"].max())
    (2317, 1992, 2025)
    """
    (path,) = fetch("data_PA_CR.csv")
    return pd.read_csv(path)


def litter_size() -> LitterData:
    """Svalbard mothers, their litters and their cubs, for the path analysis of litter size.

    These real data come from the Norwegian Polar Institute, through Naciri et al.

    Returns
    -------
    LitterData
        Tables of litters and of cubs, and the histories of all the bears, for `epc.models.litter_size`.

    Examples
    --------
    >>> bears = epc.datasets.litter_size()
    >>> sorted(set(bears.tables["litters"]["litter_size"].tolist()))
    [1, 2, 3]
    """
    captures, cubs = fetch("data_PA_CR.csv", "data_cub_PA_CR.csv")
    return litter_data(pd.read_csv(captures), pd.read_csv(cubs), source="litter-size")


def dippers() -> Histories:
    """294 European dippers over seven years: the classic example for `epc.models.cjs`.

    These real data come from G. Marzolin, through the R package R2ucare.

    Returns
    -------
    Histories
        Seen (1) or not (0), with the covariate "sex".

    Examples
    --------
    >>> birds = epc.datasets.dippers()
    >>> len(birds), sorted(set(birds.covariates["sex"]))
    (294, ['female', 'male'])
    """
    (path,) = fetch("ed.inp")
    credit = "Real data: G. Marzolin, from the R package R2ucare."
    return read_histories(path, groups={"sex": ["male", "female"]}).replace(source="dippers", notes=[credit])


def geese() -> Histories:
    """21,435 Canada geese at three wintering sites, 1984 to 1989, for `epc.models.multistate`.

    These real data come from J. Hestbeck, through the R package R2ucare.

    Returns
    -------
    Histories
        The event is the site: 1 Mid-Atlantic, 2 Chesapeake, 3 Carolinas.

    Examples
    --------
    >>> geese = epc.datasets.geese()
    >>> len(geese), geese.summary()["event codes"]
    (21435, '0, 1, 2, 3')
    """
    (path,) = fetch("geese.inp")
    credit = "Real data: J. Hestbeck, from the R package R2ucare."
    return read_histories(path, occasions=range(1984, 1990)).replace(source="geese", notes=[credit])


def shearwaters() -> Histories:
    """Sooty shearwaters whose breeding state is not always known, for `epc.models.breeding`.

    These real data come from L. Richdale. Gimenez et al. (2012) added the uncertainty about the state artificially.

    Returns
    -------
    Histories
        Seen as a non-breeder (1), as a breeder (2) or in an unknown state (3).

    Examples
    --------
    >>> epc.datasets.shearwaters().summary()["event codes"]
    '0, 1, 2, 3'
    """
    (path,) = fetch("titis2.txt")
    credit = "Real data: L. Richdale, with state uncertainty added artificially by Gimenez et al. (2012)."
    return read_histories(path, last_column="occasion").replace(source="shearwaters", notes=[credit])


def _all_females() -> Histories:
    histories = family_histories(svalbard_captures())
    return histories.replace(source="svalbard-captures", notes=[CREDIT, *histories.notes])


def _with_ages_and_ice() -> Histories:
    bears = svalbard(ages=True)
    with_ice = bears.with_covariates(by_occasion=sea_ice().loc[list(bears.occasions)])
    return with_ice.replace(source="svalbard-ageing", notes=[*bears.notes, "Sea ice: from Naciri et al. (2022)."])


BY_NAME: dict[str, Callable[[], Histories | LitterData]] = {
    "svalbard": svalbard,
    "svalbard-ageing": _with_ages_and_ice,
    "svalbard-captures": _all_females,
    "dippers": dippers,
    "geese": geese,
    "shearwaters": shearwaters,
    "litter-size": litter_size,
}


# The name decides the result's type. A union would make every script test for it before it could use the data.
def named(name: PathLike, *, field_records: bool = False, captures: bool = False, **options: object) -> Any:
    """A public data set by its name on the command line, or else a file.

    With this, one notebook can take either as its parameter. A file wins over a data set of the same name.

    Parameters
    ----------
    name : str or path
        "svalbard", "svalbard-ageing" (the same, with their ages and the sea ice), "svalbard-captures" (the family
        histories of all the females in `svalbard_captures`), "dippers", "geese", "shearwaters" or "litter-size".
        Anything else is a file, for `epc.read_histories`.
    field_records : bool
        The file has a row per capture of a mother, with her young, so read it with `epc.family_histories`.
    captures : bool
        The file has a row per capture, so read it with `epc.read_captures`.
    **options
        Arguments for the file's reader. A public data set takes none.

    Returns
    -------
    Histories or LitterData
        Only "litter-size" gives LitterData.

    Examples
    --------
    >>> len(epc.datasets.named("dippers"))
    294
    >>> pd.DataFrame({"ring": ["a", "a", "b"], "year": [2001, 2002, 2001]}).to_csv("rings.csv", index=False)
    >>> epc.datasets.named("rings.csv", captures=True).events.tolist()
    [[1, 1], [1, 0]]
    """
    return read_named(name, options, field_records=field_records, captures=captures)


def read_named(
    name: PathLike, options: Mapping[str, Any], *, field_records: bool, captures: bool, model: object = None
) -> Histories | LitterData:
    """As `named`, for options that a user typed: in a mapping they cannot clash with the other arguments.

    If the `model` is a social one, a file with a row per sighting is coded for it.
    """
    if captures and field_records:
        raise InputError(
            "Choose one: captures for a plain table of captures, or field records for mothers with their young."
        )
    key = str(name).lower().replace("_", "-")
    path = user_path(str(name))
    if key in BY_NAME and not path.is_file():
        if options or field_records or captures:
            raise InputError(f"The data set '{key}' needs no options for reading. Leave them out.")
        return BY_NAME[key]()
    if not path.exists():
        raise InputError(f"There is no file {path}, and no data set of that name. The data sets: {listing(BY_NAME)}.")

    if (captures or field_records) and is_social(model) and "event_column" not in options:
        check_options(social_histories, options, "option for reading", skip=2)
        return social_histories(path, model, **options)

    reader: Callable[..., Histories]
    if captures:
        reader = read_captures
    elif field_records:
        reader = family_histories
    else:
        reader = read_histories
    check_options(reader, options, "option for reading", skip=1)
    return reader(path, **options)
