"""The report of any study that names no other: a row per solver and family, size or file."""

from collections.abc import Iterator

import pandas as pd

from harness.report.figures import Picture, legend, log_axis, panels, plain
from harness.report.run import StudyResults
from harness.report.table import Cell, Table, absent, measured, trial_count

#: More panels than this are unreadable. The table has every group.
MOST_PANELS = 24


def build(study: StudyResults) -> Iterator[Table | Picture]:
    trials = study.trials.assign(gap=100 * study.trials.gap)
    groups = {label: rows for label, rows in trials.groupby(group_labels(trials), sort=False)}
    notes = [
        "The objective is in the instance's own terms: its best, and mean ± standard deviation. "
        "The gap is the shortfall from the best-known value, where there is one. Times are medians."
    ]
    limit = study.run.config["time_limit"]
    title = f"Results of {study.name}" + (f", with {limit:g} s per trial" if limit else "")
    table = Table(study.file_name("summary"), title, notes, keys=2)
    for label, rows in groups.items():
        for (solver, setting), own in rows.groupby(["solver", "setting"], sort=False, dropna=False):
            swept = (
                "" if pd.isna(setting) else f" ({next(iter(study.config['sweep']))}={setting:g})"
            )
            table.add({"Instance": label, "Solver": solver + swept, **_cells(own)})
    yield table
    yield figure(study, dict(list(groups.items())[:MOST_PANELS]), len(groups))


def group_labels(trials: pd.DataFrame) -> pd.Series:
    """A file's name, or a random family with its size."""
    drawn = trials.family + " (" + trials.spins.astype(str) + ")"
    return drawn.where(trials.instance != trials.family, trials.family)


def _exact(value: float) -> Cell:
    return Cell(f"{value:.10g}", value)


def _cells(trials: pd.DataFrame) -> dict[str, Cell | str]:
    done = trials[trials.status == "ok"]
    sense = done.sense.iloc[0] if len(done) else "min"
    known = done.best.dropna().unique()
    places = 1 if done.objective.abs().mean() >= 100 else 4
    cells: dict[str, Cell | str] = {
        "Objective": f"{sense} {done.quantity.iloc[0]}" if len(done) else "",
        "Best": absent(trials) or _exact(done.objective.agg(sense)),
        "Mean": measured(trials, "objective", places=places),
        "total_s": measured(trials, "total_s", "median"),
        "search_s": measured(trials, "search_s", "median"),
        "Trials": trial_count(trials),
    }
    if len(known):
        cells["Best known"] = _exact(known[0]) if len(known) == 1 else "per instance"
        cells["Best gap (%)"] = measured(trials, "gap", "min", 3)
        cells["Mean gap (%)"] = measured(trials, "gap", "mean", 3)
    return cells


def figure(study: StudyResults, groups: dict[str, pd.DataFrame], count: int) -> Picture:
    canvas, grid = panels(len(groups), 3, 2.0)
    for axes, (label, rows) in zip(grid, groups.items(), strict=True):
        done = rows[rows.status == "ok"]
        known = len(done) > 0 and done.gap.notna().all()
        for solver, own in done.groupby("solver", sort=False):
            style = study.run.looks[solver].style | {"ls": "", "alpha": 0.7, "rasterized": True}
            axes.plot(own.total_s, own.gap if known else own.objective, **style)
        quantity = f"{done.quantity.iloc[0]} ({done.sense.iloc[0]})" if len(done) else ""
        axes.set(title=plain(label[-36:]), xlabel="total_s (s)")
        axes.set_ylabel("Gap to best known (%)" if known else quantity)
        if known:
            top = max(1.08 * done.gap.max(), 0.01)
            axes.set_ylim(min(0, done.gap.min()) - top / 20, top)
        log_axis(axes.xaxis, 4)
    legend(canvas, study.solvers, study.run.looks)
    part = f" The first {len(groups)} of {count} groups are shown." if count > len(groups) else ""
    caption = f"Quality against time, one point per finished trial.{part}"
    return Picture(study.file_name("fig_summary"), caption, canvas)
