"""Find each student's notebook in a folder, and rebuild it around the released one."""

import copy
import json
import re
import time
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader.utils import is_grade, is_locked, is_solution

UNANSWERED, DELETED = "YOUR ANSWER HERE", "(Cell deleted: see the file.)"


@dataclass
class Submission:
    student: str
    assignment: str
    status: str = "missing"
    file: str = ""
    notebook: NotebookNode | None = None
    notes: list[str] = field(default_factory=list)


def files_in(folder: Path) -> Iterator[tuple[Path, float, bytes]]:
    """Each file's path, time and content, looking inside zip files. Only notebooks are read."""
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        name, changed = path.relative_to(folder), path.stat().st_mtime
        try:
            if path.suffix.lower() == ".zip":
                with zipfile.ZipFile(path) as archive:
                    for item in archive.infolist():
                        if ".ipynb" in Path(item.filename).name.lower():
                            saved = time.mktime((*item.date_time, 0, 0, -1))
                            yield name / item.filename.lstrip("/"), saved, archive.read(item)
            else:
                wanted = ".ipynb" in path.name.lower() or path.suffix in ("", ".json", ".txt")
                yield name, changed, path.read_bytes() if wanted else b""
        except Exception:  # a damaged archive can fail in many ways
            yield name, changed, b""


def is_litter(path: Path) -> bool:
    return any(part.startswith((".", "__MACOSX", "__pycache__")) for part in path.parts)


def read_cells(content: bytes) -> list[NotebookNode]:
    """A notebook's cells with only their type, text and name, or none if it cannot be read."""
    try:
        return [
            NotebookNode(
                cell_type=cell["cell_type"],
                source="".join(cell.get("source", "")).encode(errors="replace").decode(),
                id=str(name_of(cell)),
            )
            for cell in json.loads(content)["cells"]
        ]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return []


def name_of(cell: NotebookNode) -> str:
    return cell.get("metadata", {}).get("nbgrader", {}).get("grade_id") or cell.get("id", "")


def is_written(cell: NotebookNode) -> bool:
    return is_grade(cell) and is_solution(cell)


def align(cells: list[NotebookNode], blank: NotebookNode) -> tuple[dict[int, str], dict[int, Any]]:
    """The text of each released cell that is still there, and the cells added after each one."""
    by_name = {name_of(cell): k for k, cell in enumerate(blank.cells)}
    by_text = {cell.source: k for k, cell in enumerate(blank.cells) if not is_solution(cell)}
    found: dict[int, str] = {}
    added: dict[int, list[NotebookNode]] = {k: [] for k in range(-1, len(blank.cells))}
    last = -1
    for cell in cells:
        k = by_name.get(cell.id, by_text.get(cell.source.rstrip()))
        if k is None or k in found:
            added[last].append(cell)
        else:
            found[k], last = cell.source, k
    return found, added


def mend(cells: list[NotebookNode], blank: NotebookNode) -> tuple[NotebookNode, list[str]]:
    """The released notebook with the student's answers and extra code in it, and what was amiss."""
    found, added = align(cells, blank)
    notebook, deleted, edited = copy.deepcopy(blank), [], []

    def extra(k: int, kind: str) -> list[str]:
        return [cell.source for cell in added[k] if cell.cell_type == kind]

    mended = [nbformat.v4.new_code_cell(text) for text in extra(-1, "code")]
    for k, cell in enumerate(notebook.cells):
        text = found.get(k)
        if text is None and (is_grade(cell) or is_solution(cell)):
            deleted.append(name_of(cell))
        if is_written(cell):
            parts = [*extra(k - 1, "markdown"), text or "", *extra(k, "markdown")]
            answer = "\n\n".join(parts).replace(UNANSWERED, "").strip()
            cell.source = answer or (DELETED if text is None else UNANSWERED)
        elif not is_locked(cell):
            cell.source = text or ""
        elif text is not None and text.rstrip() != cell.source and cell.cell_type == "code":
            edited.append(name_of(cell))
            if not is_grade(cell):  # it may hold an import that the answers need
                mended.append(nbformat.v4.new_code_cell(text))
        mended += [cell, *map(nbformat.v4.new_code_cell, extra(k, "code"))]
    for k, cell in enumerate(mended):
        cell.id = f"added_cell_{k}"
    notebook.cells = mended
    lists = {"deleted cells": deleted, "edited cells restored": edited}
    return notebook, [f"{what}: {' '.join(names)}" for what, names in lists.items() if names]


def recognise(path: Path, cells: list[NotebookNode], blanks: dict[str, NotebookNode]) -> str:
    """Which assignment a file is: by its cells, or else by its name. Empty if neither tells."""
    shared = {name: len(align(cells, blank)[0]) for name, blank in blanks.items()}
    best = max(shared, key=lambda name: shared[name])
    if shared[best] > 3:  # a few cells are the same in every assignment
        return best
    return next((name for name in blanks if name in path.name.lower()), "")


def student_of(folder: Path, path: Path, assignment: str) -> str:
    """The name of the top folder. For a loose file, its name without the assignment's."""
    top = path.parts[0]
    if (folder / top).is_dir():
        return top
    stem = re.sub(r"(\.(ipynb|zip|json|txt|pdf|html|py))+$", "", top, flags=re.IGNORECASE)
    rest = re.sub(rf"{re.escape(assignment)}( ?\(\d+\)|-copy\d+)?", "", stem, flags=re.IGNORECASE)
    return (assignment and rest.strip(" _-.")) or stem


def collect(folder: Path, blanks: dict[str, NotebookNode]) -> list[Submission]:
    """One submission for each student and each assignment that anyone handed in.

    Of several versions, the newest one that is readable and not blank counts.
    """
    tops = [path.relative_to(folder) for path in folder.iterdir() if path.is_dir()]
    strays: dict[str, list[str]] = {top.name: [] for top in tops if not is_litter(top)}
    versions: dict[tuple[str, str], list[Any]] = {}
    for path, changed, content in files_in(folder):
        if is_litter(path):
            continue
        cells = read_cells(content)
        name = recognise(path, cells, blanks)
        student = student_of(folder, path, name)
        strays.setdefault(student, [])
        if name:
            worked = {cell.source for cell in cells} - {cell.source for cell in blanks[name].cells}
            version = (bool(cells), bool(worked), changed, path.as_posix(), cells)
            versions.setdefault((student, name), []).append(version)
        else:
            strays[student].append(path.as_posix())
    if not versions:
        raise ValueError(f"found no assignment in {folder}")
    submissions = []
    for name in sorted({name for _, name in versions}):
        for student in sorted(strays):
            entry = Submission(student, name)
            if (student, name) in versions:
                ranked = sorted(versions[student, name], key=lambda version: version[:4])
                *others, (*_, entry.file, cells) = ranked
                entry.status = "unreadable"
                if cells:
                    entry.notebook, entry.notes = mend(cells, blanks[name])
                entry.notes += [f"other version not graded: {other[3]}" for other in others]
            entry.notes += [f"not recognised: {path}" for path in strays[student]]
            submissions.append(entry)
    return submissions
