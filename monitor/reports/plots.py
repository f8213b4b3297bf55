"""Plots for the HTML reports, as images that stand in the page itself."""

import base64
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

INK, GREY, PALE, ALARM, BLUE = "#22272e", "#7d8590", "#d5d9de", "#c2410c", "#1f4e79"
LINES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dashes}
    for dashes in ("-", "--", ":")
    for colour in (BLUE, ALARM, "#548235", "#7030a0")
]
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
    figure: Figure
    description: str
    source: str = ""
    """For an `img`, once it is drawn."""


@contextmanager
def plot(description: str, height: float = 2.6) -> Iterator[Plot]:
    with mpl.rc_context(_STYLE):  # type: ignore[arg-type]
        drawn, file = Plot(Figure((9.5, height), layout="constrained"), description), io.BytesIO()
        yield drawn
        drawn.figure.savefig(file, format="svg", metadata={"Date": None, "Creator": None})
    drawn.source = f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"


def with_dates(axes: Axes) -> None:
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
