"""Redraw the figures of Liu's paper from the public API.

Usage: python examples/paper_figures.py [directory] [replicates]
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib import pyplot
from scipy import stats

import scigof
from scigof import theory

SIZES = (10, 50, 100)


def positions(n):
    mu = np.arange(1, n + 1) / (n + 1)
    return mu, mu * (1 - mu)


def panels(rows, columns, width=3.8, **options):
    return pyplot.subplots(
        rows, columns, figsize=(width * columns, 3.4 * rows), layout="constrained", **options
    )


def focal_directions(replicates):
    figure, axes = panels(1, 3)
    for ax, n in zip(axes, SIZES):
        mu, profile = positions(n)
        for power, style, label in ((1, "--", "Anderson-Darling"), (2, "-", "reweighted")):
            ax.plot(mu, theory.focal_direction(profile**-power, adjusted=True), style, label=label)
        ax.set(
            title=f"n = {n}", xlabel=r"$\mu_i$", ylabel="Adjusted focal direction", ylim=(0, None)
        )
    axes[0].legend()
    return figure


def optimal_weights(replicates):
    figure, axes = panels(1, 3)
    for ax, n in zip(axes, SIZES):
        x, y = np.log(positions(n)[1] / (n + 2)), np.log(theory.optimal_weights(n))
        slope, intercept = np.polyfit(x, y, 1)
        ax.plot(x, y, "o", x, intercept + slope * x, "-", markersize=4)
        ax.set(
            title=f"n = {n}, slope {slope:.2f}",
            xlabel=r"log Var $U_{(i)}$",
            ylabel="log optimal weight",
        )
    return figure


def power_curves(replicates):
    parents = ("w2", "r2", "ad", "za", "cvm", "ks")
    tests = [name + pooling for name in parents for pooling in ("", " avg", " max")]
    cases = [(0.05, 0.05, 3), (0.5, 0.05, 3), (0.25, 0.25, 0.75), (0.5, 0.25, 0.75)]
    table = scigof.power(
        tests,
        {k: scigof.local_perturbation(*case) for k, case in enumerate(cases)},
        [10, 50, 100, 150, 200, 250, 300],
        n_resamples=replicates // 10,
        n_mc_samples=replicates // 10,
        rng=0,
    )
    figure, axes = panels(2, 2, width=5.5)
    for k, (ax, (eta, sigma, tau)) in enumerate(zip(axes.flat, cases)):
        legend = scigof.plot_power(table[table["alternative"] == k], ax=ax).get_legend()
        ax.set_title(rf"$\tau$ = {tau} on ({eta - sigma:g}, {eta + sigma:g})", loc="left")
        legend.remove()
    figure.legend(
        legend.legend_handles,
        [text.get_text() for text in legend.texts],
        loc="outside right center",
    )
    return figure


def eigenvalue_roots(replicates, n=100):
    eps = theory.truncation(n, matched=True)
    length, (mu, profile) = np.log((1 - eps) / eps), positions(n)
    roots = np.sqrt(theory.sturm_liouville_eigenvalues(6, eps) - 0.25)
    kernel = theory.bridge_covariance(mu[:, None], mu) / np.outer(profile, profile) / (n + 2)
    dense = np.sqrt(1 / np.linalg.eigvalsh(kernel)[:-7:-1] - 0.25)
    omega = np.linspace(0.01, 1.1 * roots[-1], 3000)
    tangent = np.ma.masked_outside(np.tan(omega * length), -8, 8)
    figure, ax = panels(1, 1, width=8)
    ax.plot(omega, tangent, color="grey", label=r"tan($\omega L$)")
    ax.plot(omega, 1 / (2 * omega), label=r"1 / (2$\omega$)")
    ax.plot(omega, -2 * omega, label=r"-2$\omega$")
    ax.plot(roots, np.tan(roots * length), "o", color="C3", fillstyle="none", label="roots")
    ax.plot(
        dense,
        np.where(np.arange(6) % 2, -2 * dense, 1 / (2 * dense)),
        "k.",
        label=f"matrix, n = {n}",
    )
    ax.set(xlabel=r"$\omega$", ylim=(-5, 5))
    figure.legend(loc="outside right center")
    return figure


def approximations(replicates):
    figure, axes = panels(3, 3)
    levels = np.linspace(0.001, 0.999, 40)
    cases = (("r2", (10, 100, 1000)), ("w2 avg", (10, 20, 50)), ("r2 avg", (10, 20, 50)))
    for row, (name, sizes) in zip(axes, cases):
        for ax, n in zip(row, sizes):

            def run(null, n=n, name=name):
                return scigof.goodness_of_fit(
                    stats.uniform(), positions(n)[0], statistic=name, null=null, rng=0
                )

            simulated = np.cbrt(
                np.quantile(run(scigof.MonteCarlo(replicates)).null_distribution, levels)
            )
            ax.plot(simulated, simulated, color="grey", linewidth=1)
            for corrected, label in ((False, "as published"), (True, "corrected")):
                result = run(scigof.Asymptotic(corrected))
                ax.plot(
                    simulated,
                    np.cbrt([result.critical_value(1 - q) for q in levels]),
                    ".",
                    label=label,
                )
            ax.set(
                title=f"{name}, n = {n}",
                xlabel="Simulated, cube root",
                ylabel="Approximate, cube root",
            )
    axes[0, 0].legend()
    return figure


if __name__ == "__main__":
    directory = Path(sys.argv[1] if len(sys.argv) > 1 else "figures")
    directory.mkdir(parents=True, exist_ok=True)
    for draw in (focal_directions, optimal_weights, power_curves, eigenvalue_roots, approximations):
        path = directory / f"{draw.__name__}.png"
        draw(int(sys.argv[2]) if len(sys.argv) > 2 else 100_000).savefig(path, dpi=110)
        print(path)
