"""The course's figures. Each function returns a Matplotlib figure, which a notebook shows."""

from gtkit.plots._experiments import bound_scatter, comparison, headline
from gtkit.plots._style import STYLES, figure

__all__ = [
    "STYLES",
    "bound_scatter",
    "comparison",
    "figure",
    "headline",
]
