"""Cost against wall time and processor time, one column for each instance."""

from pathlib import Path

# For each instance and solver: wall seconds, processor seconds and per cent above the best known.
Curves = dict[str, dict[str, list[tuple[float, float, float]]]]


def plot(curves: Curves, file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3 * len(curves) + 0.5, 6), layout="constrained")
    grid = figure.subplots(2, len(curves), sharex=True, sharey=True, squeeze=False)
    for column, (name, solvers) in enumerate(curves.items()):
        grid[0, column].set_title(name)
        for row, clock in enumerate(("Wall time, s", "Processor time, s")):
            axes = grid[row, column]
            for solver, points in solvers.items():
                times, gaps = [point[row] for point in points], [max(point[2], 0) for point in points]
                axes.plot(times, gaps, drawstyle="steps-post", label=solver, marker=".", markevery=[-1])
            axes.set(xscale="log", xlim=(0.008, 25), xlabel=clock)
            axes.set_yscale("symlog", linthresh=1)
            axes.set_yticks([0, 0.5, 1, 3, 10, 30, 100], ["0", "0.5", "1", "3", "10", "30", "100"])
            axes.set_ylim(-0.1, 100)
            axes.grid(alpha=0.3)
    for axes in grid[:, 0]:
        axes.set_ylabel("Above the best known, %")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    figure.savefig(file, dpi=90)
