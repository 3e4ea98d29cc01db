"""Excel's xlsx files."""

from __future__ import annotations

import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence

from epclab._errors import InputError
from epclab.data.names import cell_text
from epclab.data.read.file_format import Format, Options, choose_table
from epclab.data.read.files import MAX_BYTES, File, too_large
from epclab.data.read.table import Table, check_cells
from epclab.data.read.to_table.rows import NumberedRow, from_rows

# The first bytes of each kind of file. An xlsx file is a zip archive.
ZIP_ARCHIVE = b"PK\x03\x04"
OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def _recognises(file: File) -> bool:
    return file.content.startswith((ZIP_ARCHIVE, OLD_EXCEL))


def _read(file: File, options: Options) -> Table:
    account = file.account
    if file.content.startswith(OLD_EXCEL):
        raise account.refuse("this is an old or password-protected Excel file. Save it as xlsx or CSV.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            title, rows = _chosen_sheet(file, options.table)
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl errors alike
        raise account.refuse(f"cannot be read as an xlsx workbook ({error}). Save it again, or as CSV.") from None
    account.note(f"Sheet '{title}' of an xlsx workbook.")
    return from_rows(rows, options.header, account, unit="row")


def _chosen_sheet(file: File, wanted: str | None) -> tuple[str, list[NumberedRow]]:
    """Its title and its rows."""
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(file.content))
    if sum(part.file_size for part in archive.infolist()) > MAX_BYTES:
        raise too_large(file.path.name, " once decompressed")
    book = openpyxl.load_workbook(io.BytesIO(file.content), read_only=True, data_only=True)
    in_use = {}
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # the stated size is often wrong
        if any(_holds_something(cells) for cells in sheet.values):
            in_use[sheet.title] = sheet
    title = choose_table(in_use, wanted, file.account, kind="sheet")
    return title, _equally_long(in_use[title].values, file.path.name)


def _holds_something(cells: Sequence[object]) -> bool:
    return any(cell_text(cell) for cell in cells)


def _equally_long(sheet: Iterable[Sequence[object]], source: str) -> list[NumberedRow]:
    """A sheet leaves out the empty cells at the end of a row."""
    rows = []
    width = 0
    for number, cells in enumerate(sheet, 1):
        width = max(width, len(cells))
        check_cells(number * width, width, source)
        if cells:
            rows.append((number, cells))
    return [(number, list(cells) + [None] * (width - len(cells))) for number, cells in rows]


EXCEL = Format(name="workbook", recognises=_recognises, read=_read, uses_table=True, uses_encoding=False)
