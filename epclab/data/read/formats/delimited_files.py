"""CSV and its relatives: text whose cells are split by commas, tabs, semicolons, bars or spaces."""

from __future__ import annotations

import csv
import io
import re

from epclab._errors import InputError
from epclab.data.account import Account
from epclab.data.names import HISTORY_NAMES, ID_NAMES, OCCASION_NAMES, plain_name
from epclab.data.read.file_format import Format, Options
from epclab.data.read.files import File
from epclab.data.read.own_files import FORMAT_COLUMN
from epclab.data.read.table import StoredAs, Table, check_cells, is_number
from epclab.data.read.to_table.headers import ROWS_TO_LOOK_AT, filled, is_header, names_occasions
from epclab.data.read.to_table.rows import from_rows

# In an order that keeps decimal commas, and spaces in names, whole.
SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
ONE_COLUMN = ""
# The csv module needs a separator even for one column, so it gets a character that no one types.
UNTYPED_CHARACTER = "\x1f"
QUOTED = re.compile(r'"[^"]*"')
QUOTED_OR_WORD = re.compile(r'"[^"]*"|\S+')
USUAL_HEADINGS = (*ID_NAMES, *OCCASION_NAMES, *HISTORY_NAMES, "date")

# The top of the file is enough to tell the separator. The header is nearer still to the top.
CHARACTERS_TO_LOOK_AT = 400_000
LINES_TO_LOOK_AT = 300
LINES_THAT_MAY_NAME_CH = 20
LINES_THAT_MAY_BE_TYPED_HEADERS = 10
LONGEST_FIRST_LINE = 2_000_000

# The number of a line, and its cells.
Line = tuple[int, tuple[str, ...]]


def _recognises(file: File) -> bool:
    """This is the last resort, so it takes every file. One that is not text is then refused as such."""
    return True


def _read(file: File, options: Options) -> Table:
    text, account = file.text, file.account
    separator = _find_separator(text)
    _check_size(text, separator, account.source)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    lines = _split_lines(text, separator, account.source)
    if separator == ONE_COLUMN:
        account.note("Text with one column.")
    else:
        account.note(f"Text separated by {SEPARATORS[separator]}.")
    if separator == "\t" and options.header is not False:
        _split_header_by_spaces(lines, options.header, account)
    table = from_rows(lines, options.header, account)
    table.separator = separator
    _mark_quoted_columns(table, text)
    return table


def _first_lines(text: str) -> list[str]:
    """Without empty lines and remarks."""
    # A line break inside quotes belongs to its cell.
    head = QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text[:CHARACTERS_TO_LOOK_AT])
    lines = head.split("\n")[:LINES_TO_LOOK_AT]
    return [line.strip() for line in lines if line.strip(" \t,;") and not line.startswith("#")]


def _find_separator(text: str) -> str:
    """The first that splits most lines."""
    lines = _first_lines(text)
    if lines and lines[0].endswith(f",{FORMAT_COLUMN}"):
        return ","
    if any(line.strip('"').lower() == "ch" for line in lines[:LINES_THAT_MAY_NAME_CH]):
        return ONE_COLUMN
    lines = [QUOTED.sub("x", line) for line in lines]
    usable = [separator for separator in SEPARATORS if _splits_most(lines, separator)]
    # Commas may be inside a ch column, and then they are missing from the header.
    if "," in usable and any(_names_ch_without_commas(line) for line in lines[:LINES_THAT_MAY_NAME_CH]):
        usable.remove(",")
    # Remarks in a comma-separated file may hold semicolons, but not equally many on every line.
    if usable[:2] == [";", ","] and _splits_evenly(lines, ",") and not _splits_evenly(lines, ";"):
        return ","
    return usable[0] if usable else ONE_COLUMN


def _cells_of(line: str, separator: str) -> list[str]:
    """Any run of white space counts as one space."""
    if separator in (" ", ONE_COLUMN):
        return line.split()
    return line.split(separator)


def _splits_most(lines: list[str], separator: str) -> bool:
    split = [line for line in lines if len(_cells_of(line, separator)) > 1]
    return len(split) > len(lines) / 2


def _splits_evenly(lines: list[str], separator: str) -> bool:
    return len({line.count(separator) for line in lines}) == 1


def _names_ch_without_commas(line: str) -> bool:
    return "," not in line and "ch" in re.split(r"[\s;|]+", line.lower())


def _check_size(text: str, separator: str, source: str) -> None:
    """A rough count, before any memory is spent on the cells."""
    between_cells = "\n" if separator == ONE_COLUMN else separator
    first_line, _, _ = text[:LONGEST_FIRST_LINE].partition("\n")
    check_cells(cells=text.count(between_cells), columns=first_line.count(between_cells), source=source)


def _split_lines(text: str, separator: str, source: str) -> list[Line]:
    delimiter = UNTYPED_CHARACTER if separator == ONE_COLUMN else separator
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, tuple(cells)) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{source}, line {reader.line_num}: {error}. Is a quotation mark left open?") from None


def _split_header_by_spaces(lines: list[Line], header: bool | None, account: Account) -> None:
    """A header that was typed by hand may have spaces where the rows below it have tabs. It is mended in place."""
    positions, head = [], []
    for position, (_, cells) in enumerate(lines[:ROWS_TO_LOOK_AT]):
        if filled(cells):
            positions.append(position)
            head.append([cell.strip() for cell in cells])
    for position in positions[:LINES_THAT_MAY_BE_TYPED_HEADERS]:
        row, *below = head
        if not below:
            return
        words = [word.strip('"') for word in QUOTED_OR_WORD.findall(" ".join(row))]
        width = max(filled(other) for other in below)
        fits_only_when_split = filled(row) < width and len(words) == width
        if fits_only_when_split and not is_header(below[0], below[1:]) and (header or _are_headings(words)):
            number, _ = lines[position]
            lines[position] = (number, tuple(words))
            account.note("The header is split by spaces.")
            return
        head = below


def _are_headings(words: list[str]) -> bool:
    return names_occasions(words) or any(plain_name(word) in USUAL_HEADINGS for word in words)


def _mark_quoted_columns(table: Table, text: str) -> None:
    """R puts the levels of a factor in quotes, and leaves numbers bare. The first line of data shows which is which."""
    number = int(table.lines[0])
    line = text.split("\n", number)[number - 1]
    cells = [cell.strip() for cell in _cells_of(QUOTED.sub('"', line), table.separator)]
    if len(cells) != len(table.columns) or not any(is_number(cell) for cell in cells):
        return
    for position, cell in enumerate(cells):
        if cell == '"':
            table.columns[position] = table.columns[position].marked(StoredAs.TEXT)


DELIMITED_TEXT = Format(name="text file", recognises=_recognises, read=_read, uses_table=False, uses_encoding=True)
