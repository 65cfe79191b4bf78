"""Analysis of variance and rank tests on PRD, with instances as blocks."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm
from statsmodels.stats.multitest import multipletests

Samples = Sequence[np.ndarray]
MOST_FOR_ALL_PAIRS = 10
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


def tested_pairs(means: pd.DataFrame) -> list[tuple[str, str]]:
    """All pairs of configurations, each with the better first. Of many, only the best against each other one."""
    order = list(means.mean().sort_values(kind="stable").index)
    pairs = list(itertools.combinations(order, 2))
    return pairs if len(order) <= MOST_FOR_ALL_PAIRS else pairs[: len(order) - 1]


def wilcoxon_holm(means: pd.DataFrame) -> pd.DataFrame:
    """Two-sided signed-rank tests of the `tested_pairs`."""
    rows = []
    for first, second in tested_pairs(means):
        differences = (means[second] - means[first]).round(10)
        p = signed_rank_p(differences.to_numpy())
        rows.append((first, second, differences.mean(), int((differences > 0).sum()), int((differences < 0).sum()), p))
    return _with_holm(pd.DataFrame(rows, columns=["first", "second", "lead in PRD", "wins", "losses", "p"]))


def _with_holm(table: pd.DataFrame) -> pd.DataFrame:
    table["p (Holm)"] = multipletests(table.p, method="holm")[1]
    return table


def samples_of(runs: pd.DataFrame) -> dict[str, list[np.ndarray]]:
    """For each configuration, its runs' PRDs on each instance."""
    return {
        str(config): [of_one.to_numpy().round(10) for _, of_one in of_config.groupby("instance").prd]
        for config, of_config in runs.groupby("config")
    }


def a12(first: Samples, second: Samples) -> float:
    """Vargha and Delaney's effect size: the chance that a run of the first is better, with ties counting half."""
    return float(
        np.mean([np.sign(theirs - ours[:, None]).mean() / 2 + 0.5 for ours, theirs in zip(first, second, strict=True)])
    )


def rank_sum_p(first: Samples, second: Samples) -> float:
    """Two-sided. It is Mann and Whitney's test on one instance, and van Elteren's, which ranks within each, on more."""
    shift = variance = 0.0
    for ours, theirs in zip(first, second, strict=True):
        ranks = stats.rankdata(np.concatenate([ours, theirs]))
        count = len(ranks)
        shift += (ranks[: len(ours)] - ranks.mean()).sum() / (count + 1)
        variance += len(ours) * len(theirs) * ranks.var() / (count - 1) / (count + 1) ** 2
    if variance == 0:
        return 1.0
    if len(first) == 1:
        return float(stats.mannwhitneyu(first[0], second[0]).pvalue)
    # Half a rank, as the correction for continuity.
    correction = 0.5 / (1 + min(len(ours) + len(theirs) for ours, theirs in zip(first, second, strict=True)))
    return float(2 * stats.norm.sf(max(0, abs(shift) - correction) / np.sqrt(variance)))


def rank_sum_holm(means: pd.DataFrame, samples: Mapping[str, Samples]) -> pd.DataFrame:
    rows = [
        (first, second, (means[second] - means[first]).mean(), rank_sum_p(samples[first], samples[second]))
        for first, second in tested_pairs(means)
    ]
    return _with_holm(pd.DataFrame(rows, columns=["first", "second", "lead in PRD", "p"]))


def critical_difference(configurations: int, blocks: int) -> float:
    """Nemenyi's, at the 5% level: mean ranks that lie further apart differ."""
    quantile = stats.studentized_range.ppf(0.95, configurations, np.inf) / np.sqrt(2)
    return float(quantile * np.sqrt(configurations * (configurations + 1) / (6 * blocks)))
