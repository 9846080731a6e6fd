"""The two CSV files: the grades, and the sheet on which written answers are marked."""

import csv
import io
import re
from pathlib import Path
from typing import Any

GRADES = ["student", "assignment", "status", "automatic", "automatic_max", "written"]
GRADES += ["written_max", "awaiting_marking", "total", "points_lost", "file", "notes"]
MARKS = ["assignment", "question", "student", "mark", "out_of", "comment", "answer", "use", "key"]

Row = dict[str, Any]


def read_marks(path: Path) -> dict[str, Row]:
    """The marking sheet by key, as any spreadsheet may have saved it."""
    if not path.exists():
        return {}
    try:
        text = path.read_bytes().decode("utf-8-sig")
    except UnicodeDecodeError:
        text = path.read_bytes().decode("cp1252", errors="replace")
    csv.field_size_limit(2**31 - 1)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter, restval="")
    if missing := [name for name in MARKS if name not in (reader.fieldnames or [])]:
        raise ValueError(f"{path} has lost its columns {', '.join(missing)}")
    marks: dict[str, Row] = {}
    for number, row in enumerate(reader, 2):
        if not any(row.values()):
            continue
        if None in row or not re.fullmatch(r"k[0-9a-f]{12}", row["key"]) or row["key"] in marks:
            raise ValueError(f"{path}, row {number}: the key is damaged, moved or repeated")
        mark, most = (row[name].strip().replace(",", ".") for name in ("mark", "out_of"))
        if mark and not (re.fullmatch(r"\d*\.?\d+", mark) and float(mark) <= float(most)):
            raise ValueError(f"{path}, row {number}: {mark!r} is not a mark from 0 to {most}")
        marks[row["key"]] = row | {"mark": mark, "use": "old"}
    return marks


def write_table(path: Path, columns: list[str], rows: list[Row]) -> None:
    """Replace a CSV file in one step. Text that looks like a formula gets a leading quote."""

    def safe(value: Any) -> str:
        text = f"{value:g}" if isinstance(value, float) else str(value)
        return "'" + text if text.startswith(("=", "+", "-", "@")) else text

    columns = list(dict.fromkeys([*columns, *(name for row in rows for name in row)]))
    draft = path.with_suffix(".part")
    with draft.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows({name: safe(value) for name, value in row.items()} for row in rows)
    draft.replace(path)


def write_marks(path: Path, marks: dict[str, Row]) -> int:
    """Save the sheet, keeping any work done on replaced answers. Returns how many await a mark."""
    rows = [row for row in marks.values() if row["use"] != "old" or row["mark"] or row["comment"]]
    rows.sort(key=lambda row: [row[name] for name in ("use", "assignment", "question", "student")])
    write_table(path, MARKS, rows)
    return sum(not row["mark"] for row in rows if row["use"] != "old")
