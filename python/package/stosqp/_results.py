"""A results folder as DataFrames, and its summary and figures."""

from __future__ import annotations

import html
import io
import json
import os
import warnings
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from . import _core

if TYPE_CHECKING:
    from pandas import DataFrame

Protocol = Literal["all", "paper"]

TEXT_COLUMNS = (
    *("problem", "solver", "setup", "noise_model", "status", "method", "message"),
    *("multipliers", "reason", "version", "direction", "outcome", "steps", "fit"),
)
"""pandas would take a label such as "NA" or "1e3" for a number."""

GUARD = r"^'(?=[=+\-@\t\r'])"
"""The apostrophe that keeps a spreadsheet from evaluating a cell."""


def _frame(table: bytes) -> DataFrame:
    import pandas as pd

    # Before pandas 3.1, the default parser can miss a float's last digit.
    is_old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exactly: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
    try:
        table.decode()
    except UnicodeDecodeError:
        warnings.warn("the table is not UTF-8, and is read as Windows-1252", stacklevel=2)
        table = table.decode("cp1252", errors="replace").encode()
    frame: DataFrame = pd.read_csv(
        io.BytesIO(table),
        dtype={"seed": "uint64", **dict.fromkeys(TEXT_COLUMNS, "str")},
        keep_default_na=False,
        na_values={name: [""] for name in _numeric(table)},
        **exactly,
    )
    for name in frame.columns.intersection(list(TEXT_COLUMNS)):
        guarded = frame[name].str.startswith("'")
        frame.loc[guarded, name] = frame.loc[guarded, name].replace(GUARD, "", regex=True)
    return frame


def _numeric(table: bytes) -> list[str]:
    names = io.BytesIO(table).readline().decode().strip().split(",")
    return [name for name in names if name not in TEXT_COLUMNS]


def _is(name: str, value: str, default: str, other: str) -> bool:
    """Whether a choice of two is the `other`."""
    if value not in (default, other):
        raise ValueError(f"`{name}` is {value!r}, and must be {default!r} or {other!r}")
    return value == other


@dataclass(frozen=True)
class Summary:
    """The tables of `stosqp-bench summarize`. It prints as text, and displays in a notebook."""

    text: str
    markdown: str
    latex: str
    csv: str

    @cached_property
    def frame(self) -> DataFrame:
        """The numbers, in the columns of `--format csv`."""
        return _frame(self.csv.encode())

    def __repr__(self) -> str:
        return self.text

    def _repr_markdown_(self) -> str:
        return self.markdown


@dataclass(frozen=True)
class Figure:
    """A figure that displays in a notebook. Its other formats are beside `path`."""

    path: Path
    svg: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


@dataclass(frozen=True)
class Report:
    """A report that has been written. A notebook displays its verdict and all its figures."""

    path: Path
    """The page, report.html."""
    verdict: str
    """Which solver won, in a sentence or two."""
    figures: dict[str, Figure] = field(repr=False)
    """By name, such as "convergence"."""

    def __str__(self) -> str:
        return f"{self.verdict}\nThe whole report is {self.path}"

    def _repr_html_(self) -> str:
        # As images, the figures keep their styles and their ids to themselves.
        images = (
            f'<p><img alt="{html.escape(name)}" style="max-width: 100%; background: white" '
            f'src="data:image/svg+xml;base64,{b64encode(figure.svg.encode()).decode()}"></p>'
            for name, figure in self.figures.items()
        )
        return f"<p>{html.escape(self.verdict)}</p>{''.join(images)}"


class Study:
    """The results in a folder, from `run` or from the command. A notebook displays its summary.

    `runs` is as the folder was when this was made. The rest is read when it is asked for.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = Path(folder).absolute()
        self._runs = (self.folder / "runs.csv").read_bytes()
        manifest = self.folder / "manifest.json"
        config = json.loads(manifest.read_bytes())["config"] if manifest.exists() else {}
        problems = config.get("problems", [])
        self._estimated = {one["label"] for one in problems if one.get("truth_samples")}

    def __repr__(self) -> str:
        return f"stosqp.Study({str(self.folder)!r})"

    def _repr_markdown_(self) -> str:
        return self.summary().markdown

    def _table(self, name: str) -> DataFrame:
        return _frame((self.folder / f"{name}.csv").read_bytes())

    @cached_property
    def runs(self) -> DataFrame:
        """A row a run: runs.csv, and a column `truth` that is "exact" or "estimated"."""
        runs = _frame(self._runs)
        runs["truth"] = ["estimated" if one in self._estimated else "exact" for one in runs.problem]
        return runs

    @cached_property
    def kkt(self) -> DataFrame:
        """The residuals of each iteration of the traced runs."""
        return self._table("kkt")

    @cached_property
    def samples(self) -> DataFrame:
        """The samples of each iteration of the traced runs."""
        return self._table("samples")

    @cached_property
    def stepsize(self) -> DataFrame:
        """The step of each iteration of the traced runs."""
        return self._table("stepsize")

    @cached_property
    def milestones(self) -> DataFrame:
        """When each run's residual first reached each power of ten."""
        return self._table("milestones")

    def summary(
        self,
        *,
        by: Literal["solver", "problem"] = "solver",
        tolerance: float = 0.1,
        protocol: Protocol = "all",
    ) -> Summary:
        """How many runs reach each accuracy, how they end, and what they cost.

        Args:
            by: What a row stands for.
            tolerance: The final KKT residual up to which a run counts as solved.
            protocol: Which runs count: all, or the best 5 of each problem as in the paper.
        """
        is_paper = _is("protocol", protocol, "all", "paper")
        by_problem = _is("by", by, "solver", "problem")
        return Summary(*_core.summarize(self.folder, tolerance, is_paper, by_problem))

    def report(
        self,
        out: str | os.PathLike[str] | None = None,
        *,
        tolerance: float = 0.1,
        protocol: Protocol = "all",
        setup: str | None = None,
        problems: Sequence[str] = (),
    ) -> Report:
        """Writes the page and the figures, as `stosqp-bench report` does.

        Args:
            out: The folder to write into, by default that of the results.
            tolerance, protocol: As in `summary`.
            setup: The setup on which the solvers are compared.
            problems: Those whose trajectories are drawn, by default the five most often solved.
        """
        is_paper = _is("protocol", protocol, "all", "paper")
        names = [problems] if isinstance(problems, str) else list(problems)
        page, verdict = _core.report(
            self.folder, out or self.folder, tolerance, is_paper, setup, names
        )
        files = sorted((page.parent / "figures").glob("*.svg"))
        # The folder may hold the user's own figures too. The page holds each of the report's.
        shown = page.read_bytes()
        files = [file for file in files if (svg := file.read_bytes()) and svg in shown]
        figures = {file.stem: Figure(file, file.read_text(encoding="utf-8")) for file in files}
        return Report(page, verdict, figures)
