"""Reading xlsx.

The fast libraries give a blank for #REF! or for a formula never calculated, and a blank here means "cannot run on
this machine". They also lose the format that shows 7 as 0007. So the cells are read from the XML.
"""

import posixpath
import re
from collections.abc import Callable
from datetime import datetime
from functools import cache, lru_cache, partial

from hybrid._io.tables.archive import Archive, Attributes, LocalNames
from hybrid._io.tables.sheet import MAX_COLUMNS, Cell, Sheet
from hybrid._io.tables.stored import NOT_CALCULATED, Merge, error_cell, fill_merged, span, stored_number
from hybrid._io.tables.text import without_xlsx_codes
from hybrid._io.tables.units import seconds_in

_BUILT_IN_TIMES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
# Durations and dates are both counts of days, whatever the format shows of them. No job takes ten years.
_LONGEST_DURATION_DAYS = 3_650
_LAST_DAY = 2_950_000  # near the year 9999
_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
_REMEMBERED = 10_000  # dates, of which most tables have few
_DIGITS = "0123456789"

Reader = Callable[[str], Cell]


def sheets(archive: Archive) -> dict[str, Callable[[], Sheet]]:
    """A way to load each sheet, by name, so that those not needed are not read."""
    book = next(target for kind, target in _related(archive, "").values() if kind == "officeDocument")
    related = _related(archive, book)
    parts = dict(related.values())
    elements = archive.elements(book)
    mac = any(tag == "workbookPr" and given.get("date1904") in ("1", "true") for tag, given in elements)
    epoch = datetime(1904, 1, 1) if mac else datetime(1899, 12, 30)
    strings = _shared_strings(archive, parts["sharedStrings"]) if "sharedStrings" in parts else []
    readers = _number_readers(archive, parts["styles"], epoch) if "styles" in parts else {}
    return {
        given["name"]: partial(_sheet, archive, given["name"], related[given["id"]][1], strings, readers)
        for tag, given in elements
        if tag == "sheet" and related.get(given["id"], ("",))[0] == "worksheet"
    }


def _related(archive: Archive, part: str) -> dict[str, tuple[str, str]]:
    """The kind and path of each part that `part` refers to, by its id."""
    folder, name = posixpath.split(part)
    return {
        given["Id"]: (
            posixpath.basename(given["Type"]),
            posixpath.normpath(posixpath.join(folder, given["Target"])).lstrip("/"),
        )
        for tag, given in archive.elements(posixpath.join(folder, "_rels", f"{name}.rels"))
        if tag == "Relationship"
    }


def _shared_strings(archive: Archive, part: str) -> list[str]:
    strings: list[str] = []
    runs: list[str] = []
    pieces: list[str] = []
    local = LocalNames()

    def end(tag: str) -> None:
        tag = local[tag]
        if tag == "t":
            runs.append("".join(pieces))
        elif tag == "rPh":  # a guide to pronunciation
            runs.pop()
        elif tag == "si":
            strings.append(without_xlsx_codes("".join(runs)).strip())
            runs.clear()

    archive.stream(part, lambda *_: pieces.clear(), end, pieces)
    return strings


def _number_readers(archive: Archive, part: str, epoch: datetime) -> dict[str, Reader]:
    """How to read a number in each cell style."""
    codes: dict[str, str] = {}
    readers: dict[str, Reader] = {}
    in_cell_styles = False
    for tag, given in archive.elements(part):
        if tag == "numFmt":
            codes.setdefault(given["numFmtId"], given["formatCode"])
        elif tag in ("cellXfs", "cellStyleXfs"):
            in_cell_styles = tag == "cellXfs"
        elif tag == "xf" and in_cell_styles:
            number = given.get("numFmtId", "0")
            readers[str(len(readers))] = _reader(codes.get(number, "d" * (int(number) in _BUILT_IN_TIMES)), epoch)
    return readers


def _reader(code: str, epoch: datetime) -> Reader:
    code = code[:255].split(";")[0]
    pattern = re.sub(r"\[(?![hms]+\])[^]]*\]|[_*].|General", "", _LITERAL.sub("", code), flags=re.IGNORECASE)
    if re.search("[dmyhs]", pattern, re.IGNORECASE):
        return lru_cache(_REMEMBERED)(partial(_time, epoch))
    if unit := seconds_in("".join(map("".join, _LITERAL.findall(code)))):  # 1.5 shown as "1.5 h"
        return lambda digits: span(float(digits) * unit)
    if re.fullmatch("00+", code):
        return lambda digits: digits.zfill(len(code)) if digits.isdecimal() else float(digits)
    return stored_number


def _time(epoch: datetime, digits: str) -> Cell:
    days = float(digits)
    if not abs(days) < _LAST_DAY:
        return error_cell("####")
    return span(days * 86400) if days < _LONGEST_DURATION_DAYS else epoch + span(days * 86400)


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError("not a column")
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _merge(reference: str) -> Merge:
    first, last = reference.split(":")[0], reference.split(":")[-1]
    left, right = first.rstrip(_DIGITS), last.rstrip(_DIGITS)
    return int(first[len(left) :]), int(last[len(right) :]), _column(left), _column(right)


def _typed(kind: str | None, content: str) -> Cell:
    if kind == "e":
        return error_cell(content)
    if kind == "b":
        return "TRUE" if content == "1" else "FALSE"
    return without_xlsx_codes(content).strip()  # text, or a date in ISO form


def _sheet(archive: Archive, name: str, part: str, strings: list[str], readers: dict[str, Reader]) -> Sheet:
    sheet = archive.new_sheet(name)
    merges: list[Merge] = []
    pieces: list[str] = []
    local = LocalNames()
    row: list[Cell] = []
    cell: Attributes = {}
    number, column, content, has_formula = 0, -1, "", False

    def start(tag: str, given: Attributes) -> None:
        nonlocal cell, number, column, content, has_formula
        pieces.clear()
        tag = local[tag]
        if tag == "c":
            cell, content, has_formula = given, "", False
            column = _column(given["r"].rstrip(_DIGITS)) if "r" in given else column + 1
        elif tag == "row":
            number, column = int(given.get("r", number + 1)), -1
        elif tag == "mergeCell":
            merges.append(_merge(given["ref"]))

    def end(tag: str) -> None:
        nonlocal row, content, has_formula
        tag = local[tag]
        if tag == "v" or tag == "t":
            content += "".join(pieces)
        elif tag == "c":
            kind = cell.get("t", "n")
            if not content:
                value: Cell = NOT_CALCULATED if has_formula and kind != "str" else ""
            elif kind == "n":
                value = readers.get(cell.get("s", "0"), stored_number)(content)
            else:
                value = strings[int(content)] if kind == "s" else _typed(kind, content)
            if value != "":
                if column >= MAX_COLUMNS:
                    raise sheet.too_wide(number, column)
                if column == len(row):
                    row.append(value)
                else:
                    row.extend([""] * (column + 1 - len(row)))
                    row[column] = value
        elif tag == "f":
            has_formula = True
        elif tag == "row" and row:
            sheet.add(number, row)
            row = []

    archive.stream(part, start, end, pieces)
    fill_merged(sheet, merges)
    return sheet
