"""The report's answer: which configuration wins, whether that is significant, and the tests of pairs behind it."""

from typing import NamedTuple

import pandas as pd

from cqga_dist.analysis import statistics
from cqga_dist.analysis.study import Study
from cqga_dist.analysis.tables import Table
from cqga_dist.text import counted, first_few

_LEVEL = 0.05
_MOST_PRINTED = 21
_A12 = (
    "A12 is the chance that a run of the first beats one of the second on the same instance: 0.5 is no effect, and "
    "0.56, 0.64 and 0.71 are small, medium and large ones."
)
WHY_THEY_DISAGREE = (
    "The LSD intervals and Wilcoxon's test can disagree. The intervals count every run, weigh how large the "
    "differences are, and speak of these instances alone. Wilcoxon's test counts each instance once, asks how "
    "consistently one side wins, and is corrected for the number of pairs. So many replications narrow the intervals "
    "but hardly help the test, which needs more instances. For a claim about other instances, go by the test."
)


class Verdict(NamedTuple):
    sentence: str
    tables: list[Table]


def verdict_of(study: Study) -> Verdict:
    means = study.instance_means()
    samples = statistics.samples_of(study.comparable)
    tables = []
    if len(means) > 1:
        method = (
            "Two-sided, on instance means, ties dropped. Wins and losses count the first configuration's instances."
        )
        tests = statistics.wilcoxon_holm(means)
        tables.append(_table("wilcoxon", "Wilcoxon tests", f"{method} {WHY_THEY_DISAGREE}", tests, samples, study))
    test = f"Wilcoxon's test on {counted(len(means), 'instance')}"
    # With fewer instances, not even a win on all of them could be significant.
    has_enough_instances = 2 ** (1 - len(means)) * len(statistics.tested_pairs(means)) < _LEVEL
    if not has_enough_instances and any(len(runs) > 1 for of_config in samples.values() for runs in of_config):
        scope = "this instance" if len(means) == 1 else f"these {len(means)} instances"
        method = f"Two-sided, on the runs, ranked within each instance. They speak of {scope} alone, and of no others."
        tables.insert(
            0, _table("rank-sum", "Rank-sum tests", method, statistics.rank_sum_holm(means, samples), samples, study)
        )
        test = f"a rank-sum test of the runs, which holds for {scope} alone"
    return Verdict(_sentence(study, means.mean(), tables[0].frame if tables else None, test), tables)


def _table(name: str, title: str, method: str, tests: pd.DataFrame, samples: dict, study: Study) -> Table:
    tests["A12"] = [
        statistics.a12(samples[first], samples[second]) for first, second in tests[["first", "second"]].values
    ]
    if len(samples) > statistics.MOST_FOR_ALL_PAIRS:
        method = (
            f"With more than {statistics.MOST_FOR_ALL_PAIRS} configurations, only the best is tested against each of "
            f"the rest. {method}"
        )
    tests = tests.rename(columns={"lead in PRD": f"lead in {study.measure}"})
    return Table(name, f"{title} with Holm's correction", f"{method} {_A12}", tests, 2, len(tests) <= _MOST_PRINTED)


def _sentence(study: Study, overall: pd.Series, tests: pd.DataFrame | None, test: str) -> str:
    best = list(overall.index[overall <= overall.min() + 1e-12])
    if len(best) > 1:
        return f"No configuration wins: {first_few(best, 4, 80)} tie for the lowest mean {study.measure}."
    if tests is None:
        return f"{best[0]} is ahead, but one run on one instance cannot show whether that is significant."
    own = tests[tests["first"] == best[0]]
    # A lower mean can come from a few large gains, while the ranks speak for the other side.
    is_ahead = own.wins > own.losses if "wins" in own else own.A12 > 0.5
    close = own[(own["p (Holm)"] >= _LEVEL) | ~is_ahead]
    corrected = " after Holm's correction" if len(tests) > 1 else ""
    if close.empty:
        others = own.second.iloc[0] if len(own) == 1 else "every other configuration"
        p = f"p {'=' if len(own) == 1 else '≤'} {own['p (Holm)'].max():.2g}"
        return f"{best[0]} wins, and its lead over {others} is significant ({p}{corrected}, by {test})."
    p = f"p {'=' if len(close) == 1 else '≥'} {close['p (Holm)'].min():.2g}"
    rivals = first_few(list(close.second), 4, 80)
    if close["p (Holm)"].min() < _LEVEL:
        return (
            f"{best[0]} has the lowest mean {study.measure}, but no significant lead: by ranks it is behind {rivals}."
        )
    return f"{best[0]} is ahead, but its lead over {rivals} is not significant ({p}{corrected}, by {test})."
