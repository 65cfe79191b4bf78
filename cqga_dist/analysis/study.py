"""A sweep's rows made ready for comparison, with what is missing from them."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd

from cqga_dist.algorithms.shared.parameters import as_text
from cqga_dist.errors import InputError
from cqga_dist.experiment.cells import instance_label_of
from cqga_dist.experiment.folder import Folder
from cqga_dist.experiment.hypervolume import have_one_length, hypervolumes
from cqga_dist.experiment.verifying import missing_runs
from cqga_dist.model.variant import NO_WAIT_MAKESPAN
from cqga_dist.text import counted, first_few


class Study:
    """`runs` is every row; `comparable` only those on instances that every configuration has run."""

    def __init__(self, path: Path) -> None:
        self.folder = folder = Folder.open(path)
        self.caveats: list[str] = []
        runs = folder.table(lambda file, reason: self.caveats.append(f"Skipped {file.name}: {reason}.")).to_pandas()
        if runs.empty:
            raise InputError(f"{path} holds no finished run yet")
        if missing := missing_runs(folder, set(runs.run_id)):
            self.caveats.append(
                f"The sweep is incomplete: {counted(len(missing), 'run')} missing, such as {missing[0]}."
            )
        # What the column `prd` is called: it is no PRD once some instances are scored from 0 to 100.
        self.measure = "PRD"
        if folder.stamp.has_problem_params:
            # Other parameters make another instance of the problem.
            runs["instance"] = [instance_label_of(row) for row in runs[["instance", "problem"]].to_dict("records")]
        self.has_fronts = "front" in runs and bool(runs.front.notna().any())
        self.runs = self._with_sizes(self._with_hypervolumes(runs) if self.has_fronts else self._scored(runs))
        means = self.runs.groupby(["config", "instance"]).prd.mean().groupby("config").mean()
        self.configs = list(means.sort_values(kind="stable").index)
        self.comparable = self._on_shared_instances()
        self._note_replications()
        self.factors = self._factors()

    def _on_shared_instances(self) -> pd.DataFrame:
        shared = self.runs.groupby("instance").config.transform("nunique") == len(self.configs)
        if left_out := sorted(set(self.runs.instance[~shared])):
            self.caveats.append(
                f"Not every configuration has run on {counted(len(left_out), 'instance')} ({first_few(left_out)}). "
                "The tests leave those out, and the means cover different instances."
            )
        return self.runs[shared]

    def _note_replications(self) -> None:
        counts = self.runs.groupby(["config", "instance"]).size()
        if counts.nunique() > 1:
            self.caveats.append(
                f"The sweep is unbalanced, with {counts.min()} to {counts.max()} runs an instance. "
                "Means weigh instances equally."
            )
        elif counts.max() == 1:
            self.caveats.append("There is one replication, so there are no deviations within an instance.")

    def _scored(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Every row gets a `reference`, and a `full_scale`: the distance above it that counts as 100%."""
        is_feasible = np.isfinite(runs.value)
        if not is_feasible.all():
            self.caveats.append(
                f"{counted((~is_feasible).sum(), 'run')} ended with an infinite cost. Each counts as far worse than "
                "the worst other run on its instance."
            )
        values = runs.value.where(is_feasible).groupby(runs.instance)
        unscored = runs.reference.isna()
        if self.folder.stamp.variant == NO_WAIT_MAKESPAN:
            scale = values.transform("min")
            instead = "the best run stands in"
        else:
            unscored |= runs.reference == 0
            scale = values.transform("max") - values.transform("min")
            instead = "in place of a PRD, the folder's best run scores 0 and its worst 100"
        if unscored.any() and self.folder.stamp.variant != NO_WAIT_MAKESPAN:
            self.measure = "score"
        runs["reference"] = runs.reference.mask(unscored, values.transform("min"))
        runs["full_scale"] = runs.reference.abs().mask(unscored, scale)
        prds = (
            runs.prd.mask(unscored, 100 * (runs.value - runs.reference) / runs.full_scale).fillna(0).where(is_feasible)
        )
        runs["prd"] = prds.fillna(prds.groupby(runs.instance).transform("max").fillna(0) + 100)
        if self.folder.stamp.has_problem_params and unscored.all():
            return runs
        if unscored.any():
            self.caveats.append(f"No reference for {first_few(sorted(set(runs.instance[unscored])))}: {instead}.")
        if unproven := sorted(set(runs.instance[~runs.reference_proven & ~unscored])):
            self.caveats.append(f"The reference is not proven optimal for {first_few(unproven)}.")
        return runs

    def _with_hypervolumes(self, runs: pd.DataFrame) -> pd.DataFrame:
        self.measure = "hypervolume gap"
        for instance, of_one in runs.groupby("instance"):
            if not have_one_length(of_one.front.tolist()):
                raise InputError(f"the runs on {instance} have different numbers of objectives")
            each, together = hypervolumes(of_one.front.tolist())
            runs.loc[of_one.index, "hypervolume"] = each
            runs.loc[of_one.index, "prd"] = 100 * (1 - np.array(each) / (together or 1))
        return runs

    def _with_sizes(self, runs: pd.DataFrame) -> pd.DataFrame:
        """Runs are summed up by their shops' sizes. A user's problem has none, so each instance stands alone."""
        if self.folder.stamp.has_problem_params:
            return runs.assign(size=runs.instance, jobs=0, machines=0)
        return runs.assign(size=runs.jobs.astype(str) + "x" + runs.machines.astype(str))

    def _factors(self) -> list[str]:
        """The parameters, if the configurations are one algorithm's full factorial; otherwise `config` alone."""
        runs = self.comparable
        if runs.algorithm.nunique() != 1:
            return ["config"]
        parsed = {text: json.loads(text) for text in set(runs.params)}
        values = pd.DataFrame([parsed[text] for text in runs.params], index=runs.index)
        values = values if "islands" in values else values.assign(pairs=runs.pairs)
        varied = [name for name in values if values[name].groupby(runs.instance).nunique().max() > 1]
        # Where it was not set, each timed run has measured its own.
        varied = [name for name in varied if name != "lifetime" or runs.config.str.contains("lifetime=").any()]
        complete = math.prod(values[name].nunique() for name in varied) == len(self.configs)
        if len(varied) < 2 or not complete or set(varied) & (set(runs.columns) - {"pairs"}):
            return ["config"]
        levels = {name: values[name].map(as_text) if values[name].dtype == bool else values[name] for name in varied}
        self.comparable = runs.assign(**levels)
        return varied

    def instance_means(self) -> pd.DataFrame:
        return self.comparable.pivot_table(index="instance", columns="config", values="prd", aggfunc="mean")
