"""Delimited text as people save it: any usual encoding and separator, with titles and gaps."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...engine import InputError, Runtime
from .headers import SEARCH_ROWS, column_names, find_header, is_blank, key, known_names

SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".xyz", ".dat")
MAX_BYTES = 2 * 1024**3

# In the order of preference: a comma is the likeliest to be part of a cell. " " is any spaces.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257")
_OTHER_PAGES = ("cp932", "gb18030", "cp949", "cp950", "cp874", "cp850", "mac_roman", "koi8_r")


@dataclass
class Sheet:
    """Columns of cells, with each row's line in the file."""

    names: list[str]
    columns: list[list[Any]]
    lines: list[int]
    separator: str = ""


def is_text_file(value: Any) -> bool:
    return isinstance(value, str) and value.lower().endswith(SUFFIXES) and os.path.isfile(value)


def _encoding(data: bytes, hints: Collection[str], name: str, runtime: Runtime) -> str:
    head = data[:65536]
    if marked := next((page for mark, page in _MARKS if head.startswith(mark)), None):
        return marked
    if head.count(0) > len(head) / 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return "utf-8"
    # A legacy file does not name its code page, but the wanted column's name may show it.
    foreign = [key(hint) for hint in hints if not hint.isascii()]
    pages = (*_CODE_PAGES, *_OTHER_PAGES)
    fitting = (p for p in pages if all(hint in key(head.decode(p, "replace")) for hint in foreign))
    page = next(fitting, "cp1252")
    runtime.warn(
        f"{name} is not Unicode and was read in code page {page}. Numbers are not affected; if "
        "names look wrong, set ENCODING."
    )
    try:
        data.decode(page)
    except UnicodeDecodeError:
        return "latin-1"
    return page


def _decode(path: Path, encoding: str, hints: Collection[str], runtime: Runtime) -> str:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(
            f"{path.name} has {size / 1024**3:.1f} GB, and the limit for text is "
            f"{MAX_BYTES // 1024**3} GB. Convert it to a GeoPackage."
        )
    data = path.read_bytes()
    encoding = encoding or _encoding(data, hints, path.name, runtime)
    try:
        text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a\0")
    except LookupError as error:
        raise InputError(f"ENCODING “{encoding}” is unknown. Write it like cp1251.") from error
    except UnicodeError as error:
        raise InputError(f"{path.name} is not valid {encoding}. Set ENCODING.") from error
    if "\0" in text:
        raise InputError(f"{path.name} is not a text file. Save it as CSV, or set ENCODING.")
    return text


def _rows(text: str, separator: str, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, each with its last line and without empty cells at its end."""
    lines: Any = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    for row in reader:
        while row and not row[-1].strip():
            row.pop()
        if row:
            yield reader.line_num, row


def _layout(text: str, hints: Collection[str]) -> tuple[str, int | None]:
    """The separator that gives the most regular table, and the number of its header row."""
    best: tuple[Any, ...] | None = None
    layout: tuple[str, int | None] = (",", None)
    for separator in _SEPARATORS:
        try:
            found = itertools.islice(_rows(text[:1_000_000], separator), 2 * SEARCH_ROWS)
            rows = [row for _, row in found]
        except csv.Error:
            continue
        if not rows:
            continue
        header = find_header(rows, hints)
        width, body = len(rows[header or 0]), rows[0 if header is None else header + 1 :]
        regular = sum(1 < len(row) <= width for row in body) / max(len(body), 1)
        known = 0 if header is None else known_names(rows[header], hints)
        score = known, round(regular, 1) if separator != " " else regular - 0.1, width > 1
        if best is None or score > best:
            best, layout = score, (separator, header)
    return layout


def _all_rows(
    text: str, separator: str, name: str, runtime: Runtime
) -> list[tuple[int, list[str]]]:
    rows: list[tuple[int, list[str]]] = []
    for strict in (True, False):
        rows.clear()
        found = _rows(text, separator, strict)
        with suppress(csv.Error):
            while batch := list(itertools.islice(found, 50_000)):
                runtime.check()
                rows += batch
            # Stray quotation marks do no harm, unless one swallowed the lines after it.
            if strict or not any("\n" in cell for _, row in rows for cell in row):
                return rows
    line = next((n for n, row in enumerate(text.splitlines(), 1) if row.count('"') % 2), "?")
    raise InputError(f"{name} has a quotation mark that is never closed, near line {line}.")


def read_text(path: Path, encoding: str, hints: Collection[str], runtime: Runtime) -> Sheet:
    """``hints`` are the column names that the user asked for."""
    text = _decode(path, encoding, hints, runtime)
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text):
        text = text[declared.end() :]
    separator, header = _layout(text, hints)
    rows = _all_rows(text, separator, path.name, runtime)
    return make_sheet(rows, header, path.name, runtime, separator)


def make_sheet(
    rows: list[tuple[int, list[Any]]],
    header: int | None,
    name: str,
    runtime: Runtime,
    separator: str = "",
) -> Sheet:
    """Columns from numbered rows. Without a separator, cells cannot have slipped."""
    if header:
        runtime.note(f"The header of {name} is in line {rows[header][0]}; lines above are skipped.")
    titles = [] if header is None else rows[header][1]
    body = [
        (line, row)
        for line, row in rows[0 if header is None else header + 1 :]
        if not (len(row) == 1 and str(row[0]).startswith("#")) and row != titles
    ]
    longest = max((len(row) for _, row in body), default=0)
    width = len(titles) if titles and separator else max(longest, len(titles))
    for line, row in body:
        if len(row) == width:
            continue
        if len(row) > width or (separator == " " and len(row) > 1):
            raise InputError(
                f"Line {line} of {name} has {len(row)} cells, but the table has {width} columns, "
                "so its values cannot be assigned. A decimal comma or a separator inside a value "
                "is the usual cause: quote such values, or save the file with semicolons."
            )
        row += [""] * (width - len(row))
    columns = [[row[n] for _, row in body] for n in range(width)]
    names = column_names(titles, width)
    # A margin of empty columns is no part of the table.
    kept = [
        n
        for n in range(width)
        if (n < len(titles) and not is_blank(titles[n])) or not all(map(is_blank, columns[n]))
    ]
    lines = [line for line, _ in body]
    return Sheet([names[n] for n in kept], [columns[n] for n in kept], lines, separator)
