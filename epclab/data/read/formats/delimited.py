"""CSV and its relatives: text whose cells are split by commas, tabs, semicolons, bars or spaces."""

from __future__ import annotations

import csv
import io
import re

from epclab._errors import InputError
from epclab.data.account import Account
from epclab.data.names import HISTORY_NAMES, ID_NAMES, OCCASION_NAMES, plain_name
from epclab.data.read.formats.headers import filled, is_header, names_occasions
from epclab.data.read.formats.rows import ROWS_TO_LOOK_AT, from_rows
from epclab.data.read.table import TEXT, Table, check_cells, is_number
from epclab.data.read.wide.roles import FORMAT_COLUMN

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
QUOTED = re.compile(r'"[^"]*"')


def _splits_evenly(lines: list[str], separator: str) -> bool:
    return len({line.count(separator) for line in lines}) == 1


def _separator(text: str) -> str:
    """The first that splits most lines, in an order that keeps decimal commas and spaces in names whole."""
    # A line break inside quotes belongs to its cell.
    head = QUOTED.sub(lambda cell: cell[0].replace("\n", " "), text[:400_000])
    lines = [line.strip() for line in head.split("\n")[:300] if line.strip(" \t,;") and line[0] != "#"]
    if lines and lines[0].endswith(f",{FORMAT_COLUMN}"):
        return ","
    if any(line.strip('"').lower() == "ch" for line in lines[:20]):
        return ""
    unquoted = [QUOTED.sub("x", line) for line in lines]
    split = {s: sum(len(line.split(None if s == " " else s)) > 1 for line in unquoted) for s in SEPARATORS}
    usable = [separator for separator in SEPARATORS if 2 * split[separator] > len(lines)]
    # Commas may be inside a ch column, and then they are missing from the header.
    for line in unquoted[:20]:
        if "," not in line and "ch" in re.split(r"[\s;|]+", line.lower()):
            usable = [separator for separator in usable if separator != ","]
    # Remarks in a comma-separated file may hold semicolons, but not equally many on every line.
    if usable[:2] == [";", ","] and _splits_evenly(unquoted, ",") and not _splits_evenly(unquoted, ";"):
        return ","
    return usable[0] if usable else ""


def _split_header_by_spaces(rows: list[tuple[int, tuple[str, ...]]], header: bool | None, account: Account) -> None:
    """A header that was typed by hand may have spaces where the rows below it have tabs."""
    head = [(k, [cell.strip() for cell in row]) for k, (_, row) in enumerate(rows[:ROWS_TO_LOOK_AT]) if filled(row)]
    for place, (k, row) in enumerate(head[:-1][:10]):
        words = [word.strip('"') for word in re.findall(r'"[^"]*"|\S+', " ".join(row))]
        below = [cells for _, cells in head[place + 1 :]]
        if not filled(row) < len(words) == max(map(filled, below)) or is_header(below[0], below[1:]):
            continue
        known = (*ID_NAMES, *OCCASION_NAMES, *HISTORY_NAMES, "date")
        if header or names_occasions(words) or any(plain_name(word) in known for word in words):
            rows[k] = (rows[k][0], tuple(words))
            account.note("The header is split by spaces.")
            return


def _mark_quoted_columns(table: Table, text: str) -> None:
    """R puts the levels of a factor in quotes, and leaves numbers bare."""
    line = text.split("\n", int(table.lines[0]))[int(table.lines[0]) - 1]
    cells = [cell.strip() for cell in QUOTED.sub('"', line).split(table.separator.strip(" ") or None)]
    if len(cells) == len(table.columns) and any(map(is_number, cells)):
        for position, cell in enumerate(cells):
            if cell == '"':
                table.columns[position] = table.columns[position]._replace(stored_as=TEXT)


def from_text(text: str, header: bool | None, account: Account) -> Table:
    separator = _separator(text)
    first_line = text[:2_000_000].split("\n", 1)[0]
    check_cells(text.count(separator or "\n"), first_line.count(separator or "\n"), account.source)
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\x1f", skipinitialspace=True)
    try:
        rows = [(reader.line_num, tuple(row)) for row in reader]
    except csv.Error as error:
        raise InputError(f"{account.source}, line {reader.line_num}: {error}. Is a quotation mark left open?") from None
    account.note(f"Text separated by {SEPARATORS[separator]}." if separator else "Text with one column.")
    if separator == "\t" and header is not False:
        _split_header_by_spaces(rows, header, account)
    table = from_rows(rows, header, account)
    table.separator = separator
    _mark_quoted_columns(table, text)
    return table
