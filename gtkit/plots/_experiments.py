"""Figures of the paper's experiments, drawn from the tables of `gtkit.experiments`."""

import pandas as pd
from matplotlib.figure import Figure

from gtkit.plots._style import BLUE, GREY, RED, figure


def bound_scatter(table: pd.DataFrame) -> Figure:
    """The true error against its bound, from `experiments.bound_scatter`: a panel per shape."""
    shapes = table.groupby("shape", sort=False)
    fig, axes = figure(1, len(shapes), size=(4 * len(shapes), 4), squeeze=False)
    for ax, (shape, rows) in zip(axes[0], shapes, strict=True):
        ax.axline((0, 0), slope=1, color=GREY, linewidth=1, label="error = bound", zorder=0)
        for exact, name, colour, marker in (
            (True, "exact", BLUE, "o"),
            (False, "simulated", RED, "x"),
        ):
            if len(some := rows[rows.exact == exact]):
                look = {"color": colour, "marker": marker, "markersize": 4, "alpha": 0.6}
                ax.plot(some.bound, some.errors, linestyle="", label=name, **look)
        ax.set(xlim=(0, 1), ylim=(0, 1), aspect=1, xlabel="bound ÷ N", ylabel="E(G) ÷ N")
        ax.set_title(f"{len(rows):,} designs of shape {shape}", fontsize=11)
        ax.legend(frameon=False, loc="lower right", fontsize=9)
    return fig
