"""Analysis of variance and rank tests on PRD, with instances as blocks."""

import itertools
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests

_MOST_FOR_ALL_PAIRS = 10
# With more differences than these, Wilcoxon's p is the normal approximation.
_MOST_EXACT = 50
_MOST_EXACT_WITH_TIES = 13


@dataclass(frozen=True)
class Anova:
    table: pd.DataFrame
    error_variance: float
    error_df: float


def anova(runs: pd.DataFrame, factors: list[str]) -> Anova | None:
    """Type II sums of squares for the factors, their pairs and the blocks. None if no error is left to test by."""
    # Users' names never enter a formula, which is code.
    columns = {f"x{index}": name for index, name in enumerate([*factors, "instance"]) if runs[name].nunique() > 1}
    data = pd.DataFrame({code: pd.factorize(runs[name])[0] for code, name in columns.items()}).assign(
        prd=runs.prd.to_numpy()
    )
    terms = {f"C({code})": name for code, name in columns.items()}
    effects = [term for term, name in terms.items() if name != "instance"]
    terms |= {f"{a}:{b}": f"{terms[a]} × {terms[b]}" for a, b in itertools.combinations(effects, 2)}
    if not effects:
        return None
    model = ols("prd ~ " + " + ".join(terms), data).fit()
    if model.df_resid < 1 or model.ssr < 1e-18 * max(1.0, model.uncentered_tss):
        return None
    result = anova_lm(model, typ=2).rename(index=terms | {"Residual": "error"})
    table = pd.DataFrame(
        {
            "source": result.index,
            "sum of squares": result.sum_sq,
            "df": result.df,
            "mean square": result.sum_sq / result.df,
            "F": result.F,
            "p": result["PR(>F)"],
        }
    )
    return Anova(table.reset_index(drop=True), model.mse_resid, model.df_resid)


def level_means(runs: pd.DataFrame, factor: str, fit: Anova | None) -> pd.DataFrame:
    """Each level's mean, with half of the least significant difference: intervals that do not overlap differ at 5%.

    Every instance and configuration weighs the same, however many runs it has.
    """
    cells = runs.groupby(list(dict.fromkeys([factor, "config", "instance"]))).prd.agg(["mean", "count"])
    levels = cells.assign(weight=1 / cells["count"]).groupby(level=0)
    half = np.nan
    if fit:
        variance = fit.error_variance * levels.weight.sum() / levels.size() ** 2
        half = stats.t.ppf(0.975, fit.error_df) * np.sqrt(2 * variance) / 2
    return pd.DataFrame({"mean": levels["mean"].mean(), "half": half})


def friedman(means: pd.DataFrame) -> tuple[float, float] | None:
    """The statistic and p for instance × configuration `means`, or None where the test does not apply."""
    if means.shape[1] < 3 or len(means) < 2 or (means.nunique(axis=1) == 1).all():
        return None
    result = stats.friedmanchisquare(*means.to_numpy().T)
    return float(result.statistic), float(result.pvalue)


def signed_rank_p(differences: np.ndarray) -> float:
    """Wilcoxon's two-sided p, with zeros left out and tied ranks averaged. scipy's method depends on its version."""
    differences = differences[differences != 0]
    ranks = stats.rankdata(np.abs(differences))
    smaller_sum = min(ranks[differences > 0].sum(), ranks[differences < 0].sum())
    has_ties = len(set(ranks)) < len(ranks)
    if len(ranks) > (_MOST_EXACT_WITH_TIES if has_ties else _MOST_EXACT):
        return float(2 * stats.norm.cdf(smaller_sum, ranks.sum() / 2, np.sqrt((ranks**2).sum()) / 2))
    # The chance of each sum of doubled ranks, which are whole, if every sign is a coin's toss.
    chances = np.ones(1)
    for doubled in (2 * ranks).astype(int):
        chances = (np.pad(chances, (0, doubled)) + np.pad(chances, (doubled, 0))) / 2
    return min(1.0, 2 * float(chances[: int(2 * smaller_sum) + 1].sum()))


def wilcoxon_holm(means: pd.DataFrame) -> pd.DataFrame:
    """Two-sided signed-rank tests of all pairs; of the best against the others if there are many."""
    order = list(means.mean().sort_values(kind="stable").index)
    pairs = list(itertools.combinations(order, 2))
    rows = []
    for first, second in pairs if len(order) <= _MOST_FOR_ALL_PAIRS else pairs[: len(order) - 1]:
        differences = (means[second] - means[first]).round(10)
        p = signed_rank_p(differences.to_numpy())
        rows.append((first, second, differences.mean(), int((differences > 0).sum()), int((differences < 0).sum()), p))
    table = pd.DataFrame(rows, columns=["first", "second", "lead in PRD", "wins", "losses", "p"])
    table["p (Holm)"] = multipletests(table.p, method="holm")[1]
    return table
