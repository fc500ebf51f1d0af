"""report.html: one page with nothing to fetch."""

import base64
from pathlib import Path

import pandas as pd
import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined

from harness.report.figures import SavedPicture
from harness.report.run import Run
from harness.report.table import Table


def render_page(
    run: Run,
    claims: pd.DataFrame | None,
    tables: list[Table],
    pictures: list[SavedPicture],
    folder: Path,
) -> str:
    loader = PackageLoader("harness.report", ".")
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    images = [base64.b64encode((folder / f"{p.name}.png").read_bytes()).decode() for p in pictures]
    versions = {
        pair
        for context in run.contexts
        for recipe in filter(None, (context["solver"], context["family"]))
        for pair in recipe["versions"].items()
    }
    config = {key: value for key, value in run.config.items() if key != "parts"}
    return environment.get_template("page.html.j2").render(
        run=run,
        statuses=run.trials.status.value_counts().to_dict(),
        claims=None if claims is None else claims.to_dict("records"),
        tables=tables,
        pictures=zip(pictures, images, strict=True),
        config=yaml.safe_dump(config, sort_keys=False, default_flow_style=None, allow_unicode=True),
        versions=sorted(versions, key=lambda pair: pair[0].lower()),
        machines=sorted(
            {(c["cpu"], c["cores"], c["system"], c["workers"], c["threads"]) for c in run.contexts}
        ),
    )
