"""Make submissions, and put them through manage.py as an instructor would."""

import csv
import importlib
import sys
from unittest import mock

import nbformat
from notebook_rules import ROOT

HOME = ROOT / "notebooks/assignments"
A1, A2, A3, A4 = ASSIGNMENTS = sorted(path.stem for path in HOME.glob("source/*/*.ipynb"))


def read(step, name, home=HOME):
    return nbformat.read(home / step / name / f"{name}.ipynb", as_version=4)


def cells(notebook):
    return {cell.id: cell for cell in notebook.cells}


def code_cells(notebook, kind):
    """The text of the code cells that are marked "solution" or "grade", by name."""
    marked = (cell for cell in notebook.cells if cell.metadata.nbgrader[kind])
    return {cell.id: cell.source for cell in marked if cell.cell_type == "code"}


def filled(name, answers, home=HOME):
    """The student version, with these cells rewritten."""
    notebook = read("release", name, home)
    for cell, text in answers.items():
        cells(notebook)[cell].source = text
    return notebook


def hand_in(path, notebook):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


def manage(*args):
    """Run the command in this process, which saves importing nbgrader again."""
    with mock.patch.object(sys, "path", [str(HOME), *sys.path]):
        importlib.import_module("manage").main([str(arg) for arg in args])


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def grade(folder, out, *options):
    """The rows of grades.csv, by student and assignment."""
    manage("grade", folder, "--out", out, *options)
    return {(row["student"], row["assignment"]): row for row in table(out / "grades.csv")}


def lost(row):
    """The points lost in each test cell."""
    parts = (part.split() for part in row["points_lost"].split("; ") if part)
    return {cell: -float(points) for cell, points in parts}


def run_cells(notebook, skip=()):
    """Run a notebook's code in this process, and return its variables. An error is raised."""
    names = {"__name__": "__main__"}
    for cell in notebook.cells:
        if cell.cell_type == "code" and cell.id not in skip:
            exec(cell.source, names)
    return names
