"""Figures of the experiments, drawn from the tables of `gtkit.experiments`."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from gtkit.experiments import _one_of, summarise
from gtkit.plots._style import BLUE, GREY, INK, PALE, RED, STYLES, figure

_METRICS = {"dnd_fp_rate": "DND false-positive rate", "dd_fn_rate": "DD false-negative rate"}
_FAMILIES = {
    "exponential": "Exponential priors, mean 0.05",
    "bimodal_0.3": "Priors of 0.02 or 0.3, mean 0.1",
    "bimodal_0.5": "Priors of 0.02 or 0.5, mean 0.1",
}
_PANELS = {
    "Random designs, and descent from zero": ("cca", "ccw", "gd-zero"),
    "Informed starts, and resampling": ("gd-cca", "gd-ccw", "gd-sampling"),
}
_PAPER: dict[str, Any] = {"linestyle": ":", "markerfacecolor": "none", "markersize": 8}


def comparison(table: pd.DataFrame, priors: str, metric: str = "dnd_fp_rate") -> Figure:
    """One of the paper's six plots, from `experiments.run`, with the paper's points beside ours.

    `metric` is "dnd_fp_rate" or "dd_fn_rate". Bars are two standard errors over prior vectors.
    """
    rows = _select(summarise(table), priors, metric)
    fig, axes = figure(1, 2, size=(9, 4.4), sharey=True)
    for ax, (title, methods) in zip(axes, _PANELS.items(), strict=True):
        for method, curve in _curves(ax, rows, (*methods, "anneal", "floor")):
            if curve.paper.notna().any():
                ax.plot(curve.n_tests, curve.paper, linewidth=1, **STYLES[method], **_PAPER)
        _finish(ax, rows, title, paper="the paper" if rows.paper.notna().any() else None)
    axes[0].set_ylabel(_METRICS[metric])
    fig.suptitle(f"{_FAMILIES[priors]}, N = {rows.n_people.iloc[0]:,}")
    return fig


def headline(table: pd.DataFrame) -> Figure:
    """The paper's best curve against "anneal" and the floor, for each family of priors."""
    summary, families = summarise(table), table.priors.unique()
    fig, axes = figure(1, len(families), size=(9.6, 3.6), sharey=True, squeeze=False)
    for ax, priors in zip(axes[0], families, strict=True):
        rows = _select(summary, priors, "dnd_fp_rate")
        if len(best := rows.dropna(subset="paper_best").drop_duplicates("n_tests")):
            label = "best of the paper's six"
            ax.plot(best.n_tests, best.paper_best, color=RED, marker="o", label=label, **_PAPER)
        for method, curve in _curves(ax, rows, ("anneal", "floor")):
            if method == "floor":
                ax.fill_between(curve.n_tests, curve.value, color=PALE, label="impossible")
        _finish(ax, rows, _FAMILIES[priors], legend=ax is axes[0, 0])
    axes[0, 0].set_ylabel("false positives per healthy person")
    return fig


def bound_scatter(table: pd.DataFrame) -> Figure:
    """The true error against its bound, from `experiments.bound_scatter`: a panel per shape."""
    shapes = table.groupby("shape", sort=False)
    kinds = (True, "exact", BLUE, "o"), (False, "simulated (the densest)", RED, "x")
    fig, axes = figure(1, len(shapes), size=(4 * len(shapes), 4), squeeze=False)
    for ax, (shape, rows) in zip(axes[0], shapes, strict=True):
        ax.axline((0, 0), slope=1, color=GREY, linewidth=1, label="error = bound", zorder=0)
        for exact, name, colour, marker in kinds:
            if len(some := rows[rows.exact == exact]):
                ax.plot(some.bound, some.errors, marker, color=colour, ms=4, alpha=0.6, label=name)
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect=1, xlabel="bound ÷ N", ylabel="E(G) ÷ N")
        ax.set_title(f"{len(rows):,} designs of shape {shape}", fontsize=11)
        ax.legend(frameon=False, loc="lower right", fontsize=9)
    return fig


def _select(summary: pd.DataFrame, priors: str, metric: str) -> pd.DataFrame:
    rows = summary[summary.priors == _one_of("priors", priors, tuple(summary.priors.unique()))]
    rows = rows[rows.metric == _one_of("metric", metric, tuple(rows.metric.unique()))]
    if rows.n_people.nunique() > 1:
        raise ValueError("table has several values of n_people; plot one at a time")
    return rows.sort_values("n_tests")


def _curves(ax: Axes, rows: pd.DataFrame, methods: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """Draw each method that has a rate above zero, and yield it with its rows."""
    for method in methods:
        if len(curve := rows[(rows.method == method) & (rows.value > 0)]):
            look: dict[str, Any] = {"ms": 8 if method == "anneal" else 4, "lw": 1.3, "capsize": 2}
            bars = 2 * curve.stderr.fillna(0)
            ax.errorbar(curve.n_tests, curve.value, bars, label=method, **STYLES[method], **look)
            yield method, curve


def _finish(
    ax: Axes, rows: pd.DataFrame, title: str, paper: str | None = None, legend: bool = True
) -> None:
    if paper:
        ax.plot([], [], color=INK, marker="o", linewidth=1, label=paper, **_PAPER)
    if (rows.value > 0).any():
        ax.set_yscale("log")
        narrow = rows.value.max() < 100 * rows.value[rows.value > 0].min()
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if narrow else (1,)))
        ax.yaxis.set_major_formatter(
            FuncFormatter(lambda y, _: f"{y:.12f}".rstrip("0").rstrip("."))
        )
        ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel="tests, T", xticks=rows.n_tests.unique())
    ax.set_title(title, fontsize=10)
    ax.grid(color=PALE, linewidth=0.6)
    if legend and ax.get_legend_handles_labels()[0]:
        ax.legend(frameon=False, loc="lower left", fontsize=9)
