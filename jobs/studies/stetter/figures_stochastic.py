"""Sections 4 and 5 of Stetter et al. 1993."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle

import phasesweep as ps

SIZE = r"$R_0/\rho$"
PREFERENCE = "orientation preference $l_0$"
STRENGTH = "noise, in units of that of Fig. 6"
NOISES = {"r": r"$\Delta r$", "rc": r"$\Delta R_c/R_c$", "rs": r"$\Delta R_s/R_s$",
          "z": r"$\Delta z$", "dc": r"$\Delta D_c$", "ds": r"$\Delta D_s$"}


def domains(result: ps.Result) -> list[tuple[str, ps.Result]]:
    """The slices along R0 / rho, each named by its phase without noise."""
    return [(str(np.ravel(part.at(noise_scale=0).phase)[0]), part)
            for _, part in result.each("r0_over_rho")][::-1]


def noise_types(result: ps.Result) -> Figure:
    figure, axes = ps.figure(2, 3, size=(9, 5.2), sharex=True, sharey=True)
    for ax, (phase, part) in zip(axes.flat, domains(result)):
        for kind, name in NOISES.items():
            ps.curve(ax, part.at(noise_only=kind), "l0", label=name)
        ax.set(title=f"{phase} at {SIZE} = {part['r0_over_rho']}", xlabel="", ylabel="")
    axes[0, 0].legend(ncol=2)
    figure.supxlabel("noise amplitude")
    figure.supylabel(PREFERENCE)
    return figure


def alignment(result: ps.Result) -> Figure:
    figure, axes = ps.figure(1, 2, sharey=True)
    for ax, kind, whose in zip(axes, ("dc", "ds"), ("centres", "surrounds")):
        for phase, part in domains(result):
            ps.curve(ax, part.at(noise_only=kind), f"alignment_{kind}", label=phase)
        ax.axhline(0, color=ps.INK, linewidth=0.5)
        ax.set(xlabel=NOISES[kind], ylabel="", xticks=[0, 0.1, 0.2],
               title=f"random polarity of the {whose}")
    axes[0].set_ylabel(r"$\cos 2(\varphi_0 - \varphi_D)$")
    axes[0].legend(ncol=2)
    return figure


def combined(result: ps.Result) -> Figure:
    measures = {"l0": PREFERENCE, "dk": r"frequency bandwidth $\Delta k$",
                "participation": "participation", "diameter_over_r0": "field diameter / $R_0$"}
    figure, axes = ps.figure(2, 2, sharex=True)
    for ax, (output, label) in zip(axes.flat, measures.items()):
        for phase, part in domains(result):
            ps.curve(ax, part, output, label=f"{SIZE} = {part['r0_over_rho']:.2f}, {phase}")
        ax.set(xlabel="", ylabel=label)
    axes[0, 1].legend()
    figure.supxlabel(STRENGTH)
    return figure


def synapses(ax: Axes, cells: np.ndarray, title: str) -> None:
    """As the paper draws them: a circle's area is the weight, and positive ones are filled."""
    x, y, weights = cells[:, 0], cells[:, 1], cells[:, -1]
    weights = weights / weights[np.abs(weights).argmax()]
    ax.scatter(x, y, 75 * np.abs(weights), np.where(weights > 0, ps.INK, "white"),
               edgecolors=ps.INK, linewidths=0.6)
    ax.set(aspect=1, xlim=(-9.3, 9.3), ylim=(-9.3, 9.3), xticks=[], yticks=[], title=title)


def figure_six(noisy: ps.Result, cluster: ps.Result) -> Figure:
    """Of the stored fields, those whose l0 is nearest to that of the paper's two examples."""
    figure, axes = ps.figure(1, 3, size=(8.4, 3.1))
    l0 = noisy.samples("l0")[:noisy.study["keep"]["first"]]
    for ax, printed in zip(axes, (0.43, 0.17)):
        nearest = int(np.abs(l0 - printed).argmin())
        synapses(ax, noisy.array("cells", nearest), f"$l_0$ = {l0[nearest]:.2f}")
    enlarged = cluster.at(cluster_scale=1.2)
    synapses(axes[2], enlarged.array("cells"), f"enlarged cluster, {enlarged.phase}")
    ps.letter(axes)
    return figure


def decoupled_fields(noisy: ps.Result) -> Figure:
    rows, l0 = np.arange(21).reshape(3, 7), noisy.samples("l0")
    return ps.gallery([[noisy.array("field", n) for n in row] for row in rows],
                      titles=[[f"$l_0$ = {l0[n]:.2f}" for n in row] for row in rows])


def scatter(noisy: ps.Result, sizes: ps.Result) -> Figure:
    figure, axes = ps.figure(1, 3, size=(9.6, 3.1))
    axes[0].plot(noisy.samples("centroid_x"), noisy.samples("centroid_y"), ".", markersize=1)
    axes[0].add_artist(Circle((0, 0), noisy.parameters["rho"], fill=False, color=ps.INK))
    axes[0].set(aspect=1, xlim=(-8.5, 8.5), ylim=(-8.5, 8.5), xlabel="$x$", ylabel="$y$",
                title="centres of the fields")
    ps.histogram(axes[1], noisy, "diameter_over_r0")
    axes[1].set_xlabel("field diameter / $R_0$")
    for scale, name in ((0, "no noise"), (1, "noise of Fig. 6, ± s.d.")):
        ps.curve(axes[2], sizes.at(noise_scale=scale), "diameter_over_r0", band="std", label=name)
    axes[2].set(xlabel=r"projection radius $\rho$", ylabel="field diameter / $R_0$", ylim=0)
    axes[2].legend()
    ps.letter(axes)
    return figure


def noise_diagram(result: ps.Result) -> Figure:
    figure, axes = ps.figure(1, 2, size=(10.4, 4.2), sharey=True)
    ps.phase_diagram(axes[0], result, x="r0_over_rho", y="noise_scale",
                     colours={"mixed": "#ebe6dc", "decoupled": "#cc88bb"})
    ps.phase_diagram(axes[1], result, x="r0_over_rho", y="noise_scale", heat="participation",
                     names=False, bands=False)
    ticks = [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 0.9]
    for ax, label in zip(axes, (STRENGTH, "")):
        ax.set(xlabel=SIZE, ylabel=label, xticks=ticks, xticklabels=ticks)
        ax.set_xticks([], minor=True)
    ps.letter(axes)
    return figure


def figures(read: Callable[[str], ps.Result]) -> dict[str, Figure]:
    return {
        "noise_types": noise_types(read("noise_types")),
        "alignment": alignment(read("noise_types")),
        "combined": combined(read("combined")),
        "decoupling": figure_six(read("decoupling"), read("cluster")),
        "decoupled_fields": decoupled_fields(read("decoupling")),
        "scatter": scatter(read("decoupling"), read("field_size")),
        "noise_diagram": noise_diagram(read("noise_diagram")),
    }
