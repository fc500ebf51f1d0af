"""The look of every figure, and the panels that several of them share."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

#: The text width of a two-column paper, in inches.
WIDTH = 7.2
GREY = "#666666"


class Look(NamedTuple):
    colour: str
    marker: str

    @property
    def style(self) -> dict[str, Any]:
        return {"color": self.colour, "marker": self.marker}


# Colours from the palettes of Okabe and Ito and of Paul Tol. Markers differ too.
_LOOKS = {
    "pds": Look("#0072B2", "o"),
    "pds-torch": Look("#56B4E9", "s"),
    "pds-literal": Look("#000000", "X"),
    "pds-sign": Look("#999933", "d"),
    "pds-plus": Look("#332288", "*"),
    "ds": Look("#888888", "p"),
    "gurobi": Look("#D55E00", "D"),
    "dwave-sd": Look("#009E73", "^"),
    "dwave-sa": Look("#882255", "<"),
    "dwave-tabu": Look("#44AA99", ">"),
    "openjij-sa": Look("#E69F00", "v"),
    "openjij-sqa": Look("#CC79A7", "P"),
    "ds-torch": Look("#BBBBBB", "s"),
    "openjij-sa-dimod": Look("#997700", "v"),
    "openjij-sqa-dimod": Look("#994455", "P"),
    "sb": Look("#117733", "h"),
}
_SPARE = ("#AA4499", "#DDCC77", "#EE3377", "#664400", "#88CCEE", "#CC3311", "#004488")


def looks(solvers: Iterable[str]) -> dict[str, Look]:
    others = sorted(set(solvers) - _LOOKS.keys())
    spare = map(Look, cycle(_SPARE), cycle("os^Dv"))
    return _LOOKS | dict(zip(others, spare, strict=False))


class SavedPicture(NamedTuple):
    name: str
    caption: str
    inches: float


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure

    def save(self, folder: Path) -> SavedPicture:
        self.figure.savefig(folder / f"{self.name}.png")
        self.figure.set_layout_engine("none")  # It is laid out now, and that is the slow part.
        self.figure.savefig(folder / f"{self.name}.pdf", metadata={"CreationDate": None})
        return SavedPicture(self.name, self.caption, self.figure.get_figwidth())


@contextmanager
def publication_style() -> Iterator[None]:
    settings: Any = {
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "grid.color": "#e6e6e6",
        "grid.linewidth": 0.6,
        "lines.linewidth": 1.2,
        "lines.markersize": 4.5,
        "legend.frameon": False,
        "savefig.dpi": 200,
        "pdf.fonttype": 42,
        "figure.constrained_layout.use": True,
    }
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def plain(text: str) -> str:
    """Users' text, which Matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def panels(count: int, across: int, height: float, **shared: Any) -> tuple[Figure, list[Any]]:
    """A figure of `count` panels, each `height` inches tall."""
    columns = min(count, across)
    rows = -(-count // columns)
    figure = Figure((WIDTH if count > 1 else 0.7 * WIDTH, 0.45 + rows * height))
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for unused in axes[count:]:
        unused.remove()
    return figure, axes[:count]


def legend(
    figure: Figure, solvers: Sequence[str], look: Mapping[str, Look], **more: dict[str, Any]
) -> None:
    """One legend under the figure. `more` maps further labels to line styles."""
    handles = [
        Line2D([], [], **style) for style in [*(look[s].style for s in solvers), *more.values()]
    ]
    labels = [plain(label) for label in [*solvers, *more]]
    fitting = max(1, int(figure.get_figwidth() / (0.5 + 0.068 * max(map(len, labels)))))
    columns = -(-len(labels) // -(-len(labels) // fitting))
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)


def log_axis(axis: Any, most: int = 6) -> None:
    """Label whole decades only, and show at least two of them. Call it after drawing."""
    low, high = axis.get_data_interval()
    if not np.isfinite([low, high]).all() or high <= 0:
        return
    low = max(low, axis.get_minpos())
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    ends = np.log10([low, high])
    ends += np.array([-1, 1]) * max(0.06 * np.ptp(ends), 0.05)
    if np.floor(ends[1]) <= np.ceil(ends[0]):
        ends = np.array([np.floor(ends[0]) - 0.03, np.ceil(ends[1]) + 0.03])
    axis.axes.set(**{f"{axis.axis_name}lim": 10**ends})
    axis.set_major_locator(ticker.LogLocator(numticks=most))
    axis.set_minor_locator(ticker.NullLocator())


def dots(
    axes: Any,
    trials: pd.DataFrame,
    column: str,
    solvers: Sequence[str],
    look: Mapping[str, Look],
    log: bool = False,
) -> None:
    """A row per solver: the mean of `column`, the middle 90% of its trials, or why it is absent."""
    for row, solver in enumerate(solvers):
        own = trials[trials.solver == solver]
        values = own[column][own.status == "ok"].dropna()
        if values.empty:
            reason = "n/a" if (own.status == "ok").any() else "/".join(own.status.unique())
            place = {"transform": axes.get_yaxis_transform(), "ha": "center", "va": "center"}
            axes.text(0.5, row, reason or "not run", color=GREY, fontsize=7, **place)
            continue
        axes.plot(values.quantile([0.05, 0.95]), [row, row], color=look[solver].colour)
        axes.plot(values.mean(), row, **look[solver].style)
    axes.set_yticks(range(len(solvers)), map(plain, solvers))
    axes.set_ylim(len(solvers) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_locator(ticker.MaxNLocator(3))
    if log:
        log_axis(axes.xaxis, 4)


def label_ends(axes: Any, ends: list[tuple[float, str, str]]) -> None:
    """Write (height, text, colour) labels right of a panel, pushed apart so that none overlap."""
    to_panel = axes.transScale + axes.transLimits
    ends = sorted(ends)
    heights = [to_panel.transform((axes.get_xlim()[1], y))[1] for y, _, _ in ends]
    step = min(0.06, 1 / max(1, len(ends)))
    for i in range(1, len(heights)):
        heights[i] = max(heights[i], heights[i - 1] + step)
    for i in range(len(heights)):
        heights[i] = min(heights[i], 1 - step * (len(heights) - 1 - i))
    for height, (_, text, colour) in zip(heights, ends, strict=True):
        axes.text(1.02, height, text, color=colour, va="center", transform=axes.transAxes)
