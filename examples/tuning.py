"""An Optuna study that tunes a search through `sweep`: python -m examples.tuning [TRIALS] [FOLDER].

All trials share one results folder. So a setting that comes up twice is not run twice, a study that was interrupted
resumes, and `cqga-dist report` compares all that were tried. Report the winner on other instances than these.
"""

import argparse
import json

import optuna

import cqga_dist

INSTANCES = "ta031-ta033"


def mean_prd(params: dict[str, float], folder: str) -> float:
    # With engine="tasks" and an address, a trial's runs go to a cluster.
    cqga_dist.sweep(
        INSTANCES, algorithm="ig", params=params, evaluations=500_000, replications=3, engine="local", output=folder
    )
    runs = cqga_dist.load_results(folder)
    return runs.prd[[json.loads(text) == params for text in runs.params]].mean()


def tune(trials: int, folder: str) -> optuna.Study:
    def objective(trial: optuna.Trial) -> float:
        removed = trial.suggest_int("removed", 1, 16)
        temperature = trial.suggest_float("temperature", 0.05, 5, log=True)
        return mean_prd({"removed": removed, "temperature": temperature}, folder)

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=0))
    study.optimize(objective, n_trials=trials)
    return study


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("trials", type=int, nargs="?", default=30)
    parser.add_argument("folder", nargs="?", default="results/tuning")
    best = tune(**vars(parser.parse_args())).best_trial
    print(f"Best: {best.params}, with a mean PRD of {best.value:.2f}")
