"""A report's table, and its forms as text, CSV and LaTeX."""

import csv
import io
import math
from dataclasses import dataclass

import pandas as pd

from cqga_dist.text import inert_cell, number, printable, rounded

_LONGEST_NUMBER = 12
_LATEX = {char: "\\" + char for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "×": r"$\times$",
    "±": r"$\pm$",
    "–": "--",
}


@dataclass(frozen=True)
class Table:
    """`name` is its file name. The first `text_columns` are labels. A `headline` table is also printed."""

    name: str
    title: str
    caption: str
    frame: pd.DataFrame
    text_columns: int = 1
    headline: bool = False

    def as_text(self) -> tuple[list[str], list[list[str]]]:
        header = [printable(str(column)) for column in self.frame.columns]
        rows = self.frame.itertuples(index=False, name=None)
        return header, [[_shown(value, column) for value, column in zip(row, header, strict=True)] for row in rows]

    def as_csv(self) -> str:
        """Numbers keep all their digits."""
        text = io.StringIO()
        for row in [self.frame.columns, *self.frame.itertuples(index=False, name=None)]:
            csv.writer(text).writerow(
                inert_cell(printable(cell)) if isinstance(cell, str) else "" if pd.isna(cell) else cell for cell in row
            )
        return text.getvalue()

    def as_latex(self) -> str:
        """A tabular for the booktabs package."""
        header, rows = self.as_text()
        alignment = "l" * self.text_columns + "r" * (len(header) - self.text_columns)
        head, *body = (
            " & ".join(cell.translate(str.maketrans(_LATEX)) for cell in row) + r" \\" for row in [header, *rows]
        )
        lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule", head, r"\midrule", *body, r"\bottomrule"]
        return "\n".join([*lines, r"\end{tabular}", ""])


def _shown(value: object, column: str) -> str:
    if not isinstance(value, float):
        return printable(str(value))
    if not math.isfinite(value):
        return "–"
    if column in ("p", "p (Holm)"):
        return "<0.0001" if value < 1e-4 else f"{value:.4f}"
    if column in ("mean hypervolume", "best hypervolume"):
        return f"{value:.4f}"
    if column in ("reference", "best", "df", "evaluations") and len(exact := number(value)) <= _LONGEST_NUMBER:
        return exact
    return rounded(value) if column in ("reference", "best", "mean", "deviation") else f"{value:.2f}"
