"""Excel's xlsx files."""

from __future__ import annotations

import io
import itertools
import warnings
import zipfile

from epclab._errors import InputError
from epclab.data.account import Account
from epclab.data.names import cell_text
from epclab.data.read.formats.r_files import choose
from epclab.data.read.formats.rows import from_rows
from epclab.data.read.formats.text_files import MAX_BYTES, too_large
from epclab.data.read.table import Table, check_cells


def from_workbook(content: bytes, wanted: str | None, header: bool | None, account: Account) -> Table:
    import openpyxl

    name = account.source
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_BYTES:
            raise too_large(name, " once decompressed")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which hold no data
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the stated size is often wrong
            used = {s.title: s for s in book.worksheets if any(any(map(cell_text, row)) for row in s.values)}
            title, rows, width = choose(used, wanted, name, "sheet"), [], 0
            for line, row in enumerate(used[title].values, 1):
                check_cells(line * (width := max(width, len(row))), width, name)
                if row:
                    rows.append((line, row))
    except InputError:
        raise
    except Exception as error:  # zip, XML and openpyxl errors alike
        raise account.refuse(f"cannot be read as an xlsx workbook ({error}). Save it again, or as CSV.") from None
    account.note(f"Sheet '{title}' of an xlsx workbook.")
    padded = [(line, (*row, *itertools.repeat(None, width - len(row)))) for line, row in rows]
    return from_rows(padded, header, account, "row")
