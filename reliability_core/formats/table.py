"""CSV tables, read as people save them and written so that spreadsheets leave text as text."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

from reliability_core.arrays import FloatArray, frozen
from reliability_core.errors import InputError
from reliability_core.formats.files import File, read_text

YES, NO = ("true", "yes", "y", "t", "1"), ("false", "no", "n", "f", "0")

_DELIMITERS = ",;\t|"
_MOST_ROWS_ABOVE_HEADER = 20
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+([eE][+-]?\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@dataclass
class Table:
    path: Path | File
    columns: list[str]
    warnings: tuple[str, ...]
    decimal_comma: bool = False
    rows: list["Row"] = field(default_factory=list)

    def by_id(self, column: str) -> dict[str, "Row"]:
        """The rows by a column whose values must be present and distinct."""
        rows: dict[str, Row] = {}
        for row in self.rows:
            first = rows.setdefault(row.text(column), row)
            if first is not row:
                raise row.error(
                    f"{column} {row.text(column)!r} is already on line {first.line}. "
                    "Remove one row, or rename it."
                )
        return rows

    def number_columns(self, leave_out: Sequence[str]) -> dict[str, FloatArray]:
        """Those that hold only amounts of 0 or more. An empty cell is 0."""
        columns = {}
        for name in self.columns:
            if name and name not in leave_out and any(row.optional(name) for row in self.rows):
                with suppress(InputError):
                    columns[name] = frozen(
                        [row.number(name, 0) if row.optional(name) else 0 for row in self.rows]
                    )
        return columns


@dataclass
class Row:
    table: Table
    line: int
    cells: dict[str, str]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.table.path}, line {self.line}: {problem}")

    def optional(self, column: str) -> str:
        return self.cells.get(column, "")

    def text(self, column: str) -> str:
        if not self.optional(column):
            raise self.error(f"{column} is empty. Fill it in, or remove the row.")
        return self.cells[column]

    def number(self, column: str, low: float = -math.inf, high: float = math.inf) -> float:
        return self._parse(column, self.text(column), 1, low, high)

    def yes_or_no(self, column: str) -> bool:
        answer = self.text(column).lower()
        if answer not in YES + NO:
            raise self.error(f"{column} is {self.text(column)!r}. Use true or false.")
        return answer in YES

    def probability(self, column: str) -> float:
        text = self.text(column)
        return self._parse(column, text.removesuffix("%"), 100 if text.endswith("%") else 1, 0, 1)

    def _parse(self, column: str, text: str, divisor: int, low: float, high: float) -> float:
        shown = f"{column} is {self.cells[column]!r}"
        text = text.strip().replace("\N{MINUS SIGN}", "-")
        if _MAYBE_THOUSANDS.fullmatch(text) and ("," in text) != self.table.decimal_comma:
            raise self.error(
                f"{shown}, where the mark could be decimal or thousands. "
                "Use decimal points throughout, with no thousands separator."
            )
        text = text.replace(",", ".")
        if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text) / divisor):
            raise self.error(f"{shown}. Give a plain number, such as 0.25.")
        if not low <= value <= high:
            allowed = f"of {low:g} or more" if math.isinf(high) else f"from {low:g} to {high:g}"
            raise self.error(f"{shown}. Give a value {allowed}.")
        return value


def read_table(
    path: Path | File, required: Sequence[str], aliases: Mapping[str, str] | None = None
) -> Table:
    """The table under the first row that names the required columns, whatever its delimiter."""
    text, warnings = read_text(path)
    delimiter, header_line, columns = _find_header(path, text, required, aliases or {})
    repeated = [name for name in columns if name and columns.count(name) > 1]
    if repeated:
        raise InputError(f"{path} has two columns named {repeated[0]!r}. Remove or rename one.")
    table = Table(path, columns, warnings)
    for line, cells in _records(path, text, delimiter):
        if line <= header_line:
            continue
        row = Row(table, line, dict(zip(columns, cells, strict=False)))
        if any(cells[len(columns) :]):
            raise row.error(
                f"there are more values than the {len(columns)} columns. "
                f"Put quotes around any value that contains {delimiter!r}."
            )
        table.rows.append(row)
    if not table.rows:
        raise InputError(f"{path} has a header but no rows.")
    table.decimal_comma = delimiter != "," and any(
        _DECIMAL_COMMA.fullmatch(cell) for row in table.rows for cell in row.cells.values()
    )
    return table


def _find_header(
    path: Path | File, text: str, required: Sequence[str], aliases: Mapping[str, str]
) -> tuple[str, int, list[str]]:
    fewest_missing = list(required)
    for delimiter in _DELIMITERS:
        for line, cells in islice(_records(path, text, delimiter), _MOST_ROWS_ABOVE_HEADER):
            columns = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in cells]
            columns = [
                name if aliases.get(name) in columns else aliases.get(name, name)
                for name in columns
            ]
            missing = [name for name in required if name not in columns]
            if not missing:
                return delimiter, line, columns
            fewest_missing = min(fewest_missing, missing, key=len)
    raise InputError(
        f"{path} has no column named {fewest_missing[0]!r}. "
        f"Its header row must include: {', '.join(required)}."
    )


def _records(path: Path | File, text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its first line's number."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for record in reader:
            cells = [_clean(cell) for cell in record]
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Look for an unclosed quote.") from None


def _clean(cell: str) -> str:
    cell = unicodedata.normalize("NFC", cell).replace("\N{ZERO WIDTH SPACE}", "").strip()
    return cell[1:] if cell.startswith("'") and _looks_like_formula(cell[1:]) else cell


def _looks_like_formula(text: str) -> bool:
    return text.startswith(_FORMULA_STARTS) and not _NUMBER.fullmatch(text)


def to_csv(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Numbers keep every digit. Text that a spreadsheet would run gets a leading apostrophe."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_written(cell) for cell in row] for row in rows)
    return output.getvalue()


def _written(cell: object) -> object:
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float) and math.isnan(cell):
        return ""
    return f"'{cell}" if isinstance(cell, str) and _looks_like_formula(cell) else cell
