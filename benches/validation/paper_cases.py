"""Figures 7, 8, 9 and S1: barriers, two origins, humans and ascertainment."""

import os
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from paper_run import BLACK, BLUE, RED, Run, new_figure, print_table
from scipy.stats import spearmanr

import rangeexp_fast as rx

COMPARED = [(60, 50), (70, 50)]
DISCOVERY_DEMES = [(50, 50), *COMPARED, (80, 50), (100, 50), (65, 60)]
# Pairs in which the paper puts the first population further from the origin.
CLAIMED_ORDER = [
    ("BiakaPygmy", "San"),
    ("MbutiPygmy", "San"),
    ("Yoruba", "BiakaPygmy"),
    ("Mozabite", "Yoruba"),
    ("Druze", "Bedouin"),
    ("Papuan", "French"),
    ("Han", "Papuan"),
    ("Pima", "Han"),
    ("Maya", "Pima"),
    ("Karitiana", "Maya"),
]


def draw_history(ax: Axes, simulation: rx.Simulation, title: str) -> None:
    ax.set(title=title, facecolor=BLACK)
    ax.imshow(simulation.arrival_map, "Greys", origin="lower", vmax=2.5 * simulation.arrival.max())
    ax.plot(*simulation.origins.T, "+", ms=13, color=BLACK, zorder=4)


def landscapes(run: Run) -> None:
    """One replicate of each, to look at. Other scripts here count over many."""
    snps = run.size(100_000, 10_000)
    figure, axes = new_figure(1, 3, height=3.5)
    winding = rx.simulate("barriers", seed=5000, snps=snps, threads=1)
    graphs = rx.graph(winding.scan(threads=1))
    place = dict(zip(winding.populations, winding.places.xy, strict=True))
    for ax, tree, by in ((axes[0], graphs.tree, "ψ"), (axes[1], graphs.fst_tree, "$F_{ST}$ + ψ")):
        draw_history(ax, winding, f"barriers: tree by {by}")
        for source, target in tree.edges:
            style = {"arrowstyle": "->", "color": RED}
            ax.annotate("", place[target], place[source], arrowprops=style)
        ordered = np.array([place[name] for name in graphs.order["population"]])
        ax.scatter(*ordered.T, c=graphs.order["rank"], cmap="Blues", edgecolor=BLUE, zorder=3)
    two = rx.simulate("two-origins", seed=5000, snps=snps, threads=1)
    draw_history(axes[2], two, "two origins: clusters and fits")
    for fit in rx.origin(two.scan(threads=1), method="gls", clusters="auto").origins:
        members = axes[2].scatter(fit.table["x"], fit.table["y"], s=18)
        axes[2].scatter(*fit.xy, marker="x", s=70, color=members.get_facecolor(), zorder=5)
    run.save(figure, "landscapes")


def ascertained_psi(panel: list[tuple[int, int]], trees: int) -> list[float]:
    demes = COMPARED + [deme for deme in panel if deme not in COMPARED]
    scan = rx.simulate(
        "equilibrium",
        seed=5000,
        demes=demes,
        diploids=5,
        ascertain=panel,
        snps=20 * trees,
        trees=trees,
        shared=False,
        threads=1,
    ).scan(threads=1)
    return [scan.psi[0, 1], scan.matrix("se")[0, 1]]


def ascertainment(run: Run) -> None:
    rows = []
    for panel in ([], *([deme] for deme in DISCOVERY_DEMES)):
        psi, se = run.measure(ascertained_psi, panel=panel, trees=run.size(4000, 100))
        rows.append([panel[0] if panel else "none", f"{psi:+.3f} ± {se:.3f}"])
    title = "ψ of {} against {}, at equilibrium".format(*COMPARED)
    print_table(title, ["SNPs discovered in", "ψ"], rows)


def humans(run: Run) -> None:
    if not (data := os.environ.get("RANGEEXP_TEST_DATA")):
        print("\nHumans: skipped, as RANGEEXP_TEST_DATA does not name the public test data")
        return
    folder = Path(data, "hgdp")
    scan = rx.scan(folder / "hgdp_chimp.bcf", folder / "pops.tsv", unlinked=True, threads=1)
    table, z = scan.population_table, scan.matrix("z_jackknife")
    order = np.argsort(table["rank"])
    figure, ax = new_figure(1, 1, height=3.8)
    for region, marker in zip(dict.fromkeys(table["region"][order]), "osD^vPX", strict=True):
        here = table["region"] == region
        ax.scatter(table["rank"][here], table["psi_sum"][here], marker=marker, label=region)
    ax.set_xticks(table["rank"], table["population"], rotation=90, fontsize=8)
    ax.set(ylabel="ψ sum", xlim=(0, len(order) + 1))
    ax.legend(ncols=2, frameon=False)
    run.save(figure, "humans")

    african = table["region"] == "Africa"
    outward = z[np.ix_(~african, african)]
    print(f"\nHumans, by rising ψ sum: {', '.join(table['population'][order])}\n")
    print(
        f"Out of Africa: {np.sum(outward > 0)} of {outward.size} pairs, least Z {outward.min():.1f}"
    )
    print(f"Median |Z|: {np.median(np.abs(scan.pairs['z_jackknife'])):.1f}")
    agreement = spearmanr(table["psi_sum"], table["heterozygosity"]).statistic
    print(f"Rank correlation of ψ sum and heterozygosity: {agreement:.2f}")
    rows = []
    for names in CLAIMED_ORDER:
        pair = tuple(map(scan.populations.index, names))
        rows.append([*names, f"{scan.psi[pair]:+.3f}", f"{z[pair]:+.1f}"])
    print_table("Pairs that the paper orders", ["further", "nearer", "ψ", "Z"], rows)
