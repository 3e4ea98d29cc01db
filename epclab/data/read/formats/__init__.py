"""The file formats, one to a file. Each leads from bytes to a `Table`, and the readers do the rest.

To add a format, change no code outside this folder. `r_files.py` and `excel_files.py` are examples to follow.

1. In a new file, write `_recognises(file)`. It may look at `file.content` (the bytes), `file.path`, `file.ending`
   and `file.peek(length)` (the start of the text). It is asked about files of every kind, so it must not raise.
2. Write `_read(file, options)`, which returns `from_frame(frame, options.header, file.account)` for a DataFrame, or
   `from_rows(rows, options.header, file.account, unit="row")` for rows of cells. Both are in `../to_table/`. Use
   `file.text` for text, `file.path` for a library that opens the file itself, and `choose_table` for `table=`. Meet a
   damaged file with `raise file.account.refuse(...)`.
   Import any library inside the function, so that other formats do not wait, and list a new one in pyproject.toml.
3. Describe the format with a `Format` (see `../file_format.py`), and put that at the top of `FORMATS`.
4. Name it in docs/data.md, which lists the formats for users.

The three readers, the command and the uploader then take it. tests/data/read/test_formats.py does all this for JSON.
"""

from epclab.data.read.formats.delimited_files import DELIMITED_TEXT
from epclab.data.read.formats.esurge_files import E_SURGE
from epclab.data.read.formats.excel_files import EXCEL
from epclab.data.read.formats.mark_files import MARK
from epclab.data.read.formats.r_files import R_DATA

# The first that recognises a file reads it, so a format must stand above any that would take its files.
FORMATS = [
    EXCEL,  # takes every zip archive
    R_DATA,  # takes every file that is compressed with gzip, bzip2 or xz
    E_SURGE,
    MARK,
    DELIMITED_TEXT,  # takes all the rest
]
