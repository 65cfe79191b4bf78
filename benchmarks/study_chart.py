"""Draws docs/study.png from the published comparison."""

from matplotlib.figure import Figure

import cqga_dist


def main() -> None:
    runs = cqga_dist.load_results("results/study/comparison")
    runs = runs[(runs.jobs == 100) & (runs.machines == 20)]
    figure = Figure(figsize=(8, 4), layout="constrained")
    axes = cqga_dist.plot_convergence(runs, figure.add_subplot())
    axes.set_title("ta081–ta090: 100 jobs × 20 machines", loc="left")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    figure.savefig("docs/study.png", dpi=110)


if __name__ == "__main__":
    main()
