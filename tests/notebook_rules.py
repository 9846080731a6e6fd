"""What a stored course notebook must look like. Each check returns a list of faults."""

import json
import re
from pathlib import Path
from urllib.parse import unquote

import nbformat

ROOT = Path(__file__).resolve().parents[1]
COURSE = sorted((ROOT / "notebooks").glob("0*.ipynb"))
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"

MACHINE_PATH = re.compile(
    r"(?<![\w./:<-])/(?:home|Users|root|work|tmp|var|usr|opt|private)/|site-packages|\b[A-Z]:\\\\\w"
)
WIDGET_OR_TIMING = re.compile(r"widgets|interact|%%?time|timeit|perf_counter")
ESCAPE_FROM_NBVAL = re.compile(r"nbval[-_](?:skip|raises)|raises-exception|skip-execution", re.I)
LINK = re.compile(r"\]\(([^)\s]+)[^)]*\)|(?:href|src)=\"([^\"]+)\"")
CODE_OR_MATHS = re.compile(r"```.*?```|`[^`]*`|\$\$.*?\$\$|\$[^$\n]*\$", re.S)


def is_ignored(cell):
    marks = " ".join([cell.source, *cell.metadata.get("tags", [])])
    return bool(re.search(r"(?:nbval|pytest.validate).ignore.output", marks, re.I))


def cell_faults(cell, count):
    if cell.execution_count != count:  # nbval never compares a cell that has no count
        yield "was not run in order from a fresh kernel"
    if ESCAPE_FROM_NBVAL.search(cell.source + str(cell.metadata)):
        yield "is skipped or allowed to fail"
    if is_ignored(cell) and not WIDGET_OR_TIMING.search(cell.source):
        yield "is ignored by nbval, but is neither a widget nor a timing"
    for output in cell.outputs:
        if output.output_type == "error" or output.get("name") == "stderr":
            yield "shows an error or a warning"
        text = {kind: data for kind, data in output.get("data", {}).items() if kind != "image/png"}
        if WIDGET_VIEW in text:
            yield "stores a dead widget: run make refresh"
        if re.search(r"\d%\|", text.get("text/plain", "")):
            yield "shows a progress bar: pass progress=False"
        if MACHINE_PATH.search(json.dumps([output.get("text"), text]).replace("\\n", " ")):
            yield "shows a path of the machine that ran it"


def output_faults(notebook):
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [
        f"code cell {count} {fault}"
        for count, cell in enumerate(cells, start=1)
        for fault in cell_faults(cell, count)
    ]


def broken_links(path):
    """The relative links of a notebook or a Markdown file that lead nowhere."""
    texts = [path.read_text(encoding="utf-8")]
    if path.suffix == ".ipynb":
        cells = nbformat.reads(texts[0], as_version=4).cells
        texts = [cell.source for cell in cells if cell.cell_type == "markdown"]
    links = [a or b for text in texts for a, b in LINK.findall(CODE_OR_MATHS.sub("", text))]
    relative = [link for link in links if not re.match(r"\w+:|#", link)]
    return [link for link in relative if not (path.parent / unquote(link.split("#")[0])).exists()]
