"""A whole screening without code: people in, plan out, results in, calls out."""

import ast
import os
from base64 import b64encode
from collections.abc import Callable
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import ipywidgets as w
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gtkit import files
from gtkit.calls import make_calls
from gtkit.decoders import run_tests
from gtkit.design import Design
from gtkit.plots._screening import plan_comparison
from gtkit.plots._style import png
from gtkit.two_stage import plan_two_stage

_ROWS_SHOWN = 10
_STYLE = """<style>
.gtkit-planner {gap: 6px; max-width: 820px}
.gtkit-planner .widget-hbox {gap: 4px 16px}
.gtkit-planner h3 {margin: 10px 0 0}
.gtkit-planner th, .gtkit-planner td {text-align: left !important; padding: 1px 40px 1px 0}
.gtkit-planner a {color: var(--jp-content-link-color, #0072B2); text-decoration: underline}
.gtkit-planner [role=alert] {color: var(--jp-error-color1, #D55E00)}
</style>"""


def planner(p: ArrayLike | None = None) -> w.VBox:
    """Upload people, set limits and download the plan; upload results and see the calls.

    `p` gives the priors to plan for until a file of people is uploaded.
    """
    return _Planner(p)


class _Planner(w.VBox):
    """Tests can set `.controls[name].value`, click `.make`, and read `.views[name].value`."""

    def __init__(self, p: ArrayLike | None) -> None:
        self._example = p
        self.plan: Design | None = None
        self._plan_name = ""
        box = {"style": {"description_width": "initial"}, "layout": {"width": "210px"}}
        share = {"min": 0, "max": 1, "step": 0.01, **box}
        self.controls = c = {
            "size": w.BoundedIntText(16, max=10**6, description="Largest pool", **box),
            "splits": w.BoundedIntText(3, max=10**6, description="Most splits", **box),
            "sensitivity": w.BoundedFloatText(1, description="Sensitivity", **share),
            "specificity": w.BoundedFloatText(1, description="Specificity", **share),
        }
        self.make = w.Button(description="Make the plan", button_style="primary")
        self.views = {name: w.HTML() for name in ("people", "made", "opened", "calls")}
        rows = [
            [w.HTML(f"{_STYLE}<h3>1. Plan</h3>Upload names and priors. Set limits (0 for none).")],
            self._upload("people", "prevalence=0.02"),
            [self.views["people"]],
            [c["size"], c["splits"], self.make],
            [self.views["made"]],
            [w.HTML("<h3>2. Decode</h3>In a new session, first upload the plan that you saved.")],
            self._upload("plan", "rows='pools'"),
            [self.views["opened"]],
            self._upload("results", "ct_cutoff=38"),
            [c["sensitivity"], c["specificity"]],
            [self.views["calls"]],
        ]
        super().__init__([w.HBox(row, layout={"flex_flow": "row wrap"}) for row in rows])
        for marker in ("gtkit-planner", "tex2jax_ignore", "mathjax_ignore"):  # $ is not maths here
            self.add_class(marker)
        self.make.on_click(self._step("made", self._make_plan))
        for view, action, names in (
            ("people", self._describe_people, "people people_options"),
            ("opened", self._open_plan, "plan plan_options"),
            ("calls", self._decode, "results results_options sensitivity specificity"),
        ):
            for name in names.split():
                c[name].observe(self._step(view, action), "value")
        self.views["people"].value = "" if p is None else self._describe_people()

    def __repr__(self) -> str:
        return "Interactive planner: run this notebook to use it."

    def _upload(self, name: str, example: str) -> list[w.Widget]:
        button = w.FileUpload(description=f"Upload {name}", layout={"width": "210px"})
        hint = f"Options, if a message asks for any: {example}"
        options = w.Text(placeholder=hint, continuous_update=False, layout={"width": "400px"})
        self.controls |= {name: button, f"{name}_options": options}
        return [button, options]

    def _step(self, view: str, action: Callable[[], str]) -> Callable[[Any], None]:
        """A callback that shows what `action` returns, or else why it failed."""

        def run(_change: object) -> None:
            self.views[view].value, text = "Working…", "Interrupted."
            try:
                text = action()
            except Exception as error:
                text = f"<b role='alert'>⚠ {escape(str(error))}</b>"
            finally:
                self.views[view].value = f"<div style='line-height: 1.5'>{text}</div>"

        return run

    def _read(self, name: str, reader: Callable[..., Any], *args: Any) -> Any:
        upload, options = self.controls[name].value[0], self.controls[f"{name}_options"].value
        with TemporaryDirectory() as folder:
            path = Path(folder, Path(upload["name"]).name)
            path.write_bytes(upload["content"])
            try:
                return reader(path, *args, **_keywords(options))
            except ValueError as error:
                raise ValueError(str(error).replace(folder + os.sep, "")) from None

    def _name(self, name: str) -> str:
        upload = self.controls[name].value
        return escape(upload[0]["name"]) if upload else "the example"

    def _people(self) -> Any:
        if self.controls["people"].value:
            return self._read("people", files.read_priors)
        if self._example is None:
            raise ValueError("Upload a file of people first.")
        return self._example

    def _describe_people(self) -> str:
        p, source = pd.Series(self._people()), self._name("people")
        return (
            f"Using {source}, which lists {len(p):,} people. Expected infections: {p.sum():,.1f}."
        )

    def _make_plan(self) -> str:
        p, (size, splits) = self._people(), (self.controls[k].value for k in ("size", "splits"))
        limits = {"max_pool_size": size or None, "max_splits": splits or None}
        plan = plan_two_stage(p, **limits, seed=0, progress=False)
        picture = b64encode(png(plan_comparison(plan, p, max_pool_size=size or None))).decode()
        self.controls["plan"].value = ()
        self._use(plan, name := f"the plan for {self._name('people')}")
        tables = {
            "pipetting.xlsx": files.pipetting_list(plan),
            "plate_map.xlsx": files.plate_map(plan),
            "blank_results.csv": pd.DataFrame({"pool": plan.pools, "result": None}),
        }
        if not self.controls["people"].value:  # never invent results for real people
            infected = np.random.default_rng(0).random(plan.shape[1]) < np.asarray(p)
            words = np.where(run_tests(plan, infected), "positive", "negative")
            tables["example_results.csv"] = tables["blank_results.csv"].assign(result=words)
        links = [_link(file, files.write_table, table) for file, table in tables.items()]
        return (
            f"<b>Made {name}:</b> {_lines(plan.summary().splitlines())}<br>"
            "<img style='max-width: 100%' "
            f"alt='The expected tests, as bars' src='data:image/png;base64,{picture}'><br>"
            f"Download {_link('plan.csv', files.write_design, plan)} and keep it: the results mean "
            f"nothing without it.<br>For the bench: {', '.join(links)}."
        )

    def _open_plan(self) -> str:
        if not self.controls["plan"].value:
            return ""
        self._use(None, "")  # if this file is bad, results must not be read against an earlier plan
        self._use(plan := self._read("plan", files.read_design), self._name("plan"))
        size = f"{plan.shape[0]:,} pools for {plan.shape[1]:,} people"
        return f"Decoding with {self._plan_name}: {size}."

    def _use(self, plan: Design | None, name: str) -> None:
        """Change the plan, and forget the results that belonged to the last one."""
        self.plan, self._plan_name, self.controls["results"].value = plan, name, ()

    def _decode(self) -> str:
        if not self.controls["results"].value:
            return ""
        if self.plan is None:
            raise ValueError("Make or upload a plan, and then upload its results.")
        assay = {name: self.controls[name].value for name in ("sensitivity", "specificity")}
        calls = make_calls(self.plan, self._read("results", files.read_results, self.plan), **assay)
        top = calls.table.sort_values("probability", ascending=False, kind="stable")[:_ROWS_SHOWN]
        rows = top.to_html(index=False, border=0, float_format="%.3f")
        links = (_link(f"calls.{kind}", files.write_table, calls.table) for kind in ("xlsx", "csv"))
        return (
            f"<b>{calls.counts()}</b>, from {self._name('results')} and {self._plan_name}.<br>"
            f"<b>{''.join(f'⚠ {escape(note)}<br>' for note in calls.notes)}</b>"
            f"Download {' or '.join(links)} for everyone's call. "
            f"The most likely to be infected:{rows}"
        )


def _keywords(text: str) -> dict[str, Any]:
    """Options as the readers' messages spell them. Only literal values are read; nothing is run."""
    try:
        call: Any = ast.parse(f"options({text})", mode="eval").body
        if not call.args:
            return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}
    except (SyntaxError, ValueError, AttributeError):
        pass
    raise ValueError(f"Cannot read the options {text!r}. Write them like percent=True, sheet='May'")


def _lines(lines: list[str]) -> str:
    return "<br>".join(map(escape, lines))


def _link(name: str, write: Callable[[Any, Path], None], content: Any) -> str:
    """A link that holds the whole file, so that it still works after the session has ended."""
    with TemporaryDirectory() as folder:
        write(content, Path(folder, name))
        data = b64encode(Path(folder, name).read_bytes()).decode()
    return f"<a download='{name}' href='data:application/octet-stream;base64,{data}'>{name}</a>"
