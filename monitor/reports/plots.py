"""Plots for the HTML reports, as SVG images embedded in the page."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

INK = "#22272e"
GREY = "#7d8590"
PALE = "#d5d9de"
ALARM = "#c2410c"
BLUE = "#1f4e79"
_GREEN = "#548235"
_PURPLE = "#7030a0"
LINES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dashes}
    for dashes, colour in product(("-", "--", ":"), (BLUE, ALARM, _GREEN, _PURPLE))
]
"""Styles that tell up to twelve lines apart."""
_WIDTH_INCHES = 9.5
_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # A name with dollar signs stays text.
    "svg.fonttype": "none",
    "svg.hashsalt": "steam",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": GREY,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "legend.frameon": False,
}


@dataclass
class Plot:
    """A figure, with the text that describes it to a screen reader."""

    figure: Figure
    description: str
    source: str = ""
    """A data URL for an `img` element, once the figure is drawn."""


@contextmanager
def plot(description: str, height: float = 2.6) -> Iterator[Plot]:
    """A plot to draw on, `height` inches high. It is rendered when the block ends."""
    file = io.BytesIO()
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        drawn = Plot(Figure((_WIDTH_INCHES, height), layout="constrained"), description)
        yield drawn
        drawn.figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    drawn.source = f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"


def with_dates(axes: Axes) -> None:
    """Label the x axis with dates."""
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
