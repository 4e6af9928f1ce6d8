"""Figs. 3 to 6 of Wimbauer, Gerstner and van Hemmen 1998, and the model's phase diagrams."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import phasesweep as ps

FREQUENCY = r"cortical frequency $l/2\pi$ (cycles per grid unit)"
OFFSET = "offset of the correlation $k$"
PAPER_PEAK, PAPER_EDGE = 0.078, 0.166


def eigenfunctions(results: Path) -> Figure:
    point = ps.Result(results / "eigenfunctions.h5").at(formula="corrected")
    parts = [point.array("profile_real"), point.array("profile_imag")]
    reach = np.abs(parts).max()
    figure = ps.gallery(
        [list(part) for part in parts], rows=["Re", "Im"], tile=1.3,
        cmap="RdBu_r", vmin=-reach, vmax=reach,
        columns=[rf"$\lambda_{n}$ = {value:.2f}"
                 for n, value in enumerate(point.array("eigenvalues"))])
    figure.suptitle(rf"Leading eigenfunctions at $l/2\pi$ = {point.parameters['frequency']}")
    return figure


def travelling_field(results: Path) -> Figure:
    fields = ps.Result(results / "eigenfunctions.h5").at(formula="corrected").array("fields")
    reach = np.abs(fields).max()
    figure, axes = ps.figure(1, len(fields), size=(8, 1.5))
    ps.gallery([list(fields)], columns=[f"$x$ = {x}" for x in range(len(fields))], axes=axes,
               vmin=-reach, vmax=reach)
    figure.suptitle("The leading eigenfunction, cell by cell along its wave vector")
    return figure


def dispersion(results: Path) -> Figure:
    result = ps.Result(results / "dispersion.h5")
    figure, axes = ps.figure(1, 2, size=(7.6, 3.3), sharey=True)
    panels = [("corrected", 60, "eq. 40 corrected, converged"),
              ("printed", 6, "eq. 40 as printed, order 6")]
    for ax, (formula, order, title) in zip(axes, panels):
        point = result.at(formula=formula, order=order)
        ps.profile(ax, point, "first_curve", label=r"$\lambda_0$")
        ps.profile(ax, point, "second_curve", label=r"$\lambda_1$")
        level = point["second_eigenvalue"]
        ax.hlines(level, 0, point["band_edge"], color=ps.INK, linewidth=0.5)
        ax.plot([point["peak_frequency"], point["band_edge"]], [point["eigenvalue"], level], "o",
                color=ps.INK, label="peak and band edge")
        ax.vlines([PAPER_PEAK, PAPER_EDGE], 0, 50, color="grey", linewidth=0.9, linestyle=":",
                  label="the paper's values")
        ax.set(xlim=(0, 0.3), ylim=(0, 50), xlabel=FREQUENCY, ylabel="", title=title)
    axes[0].set_ylabel("eigenvalue")
    axes[0].legend(loc="lower left", frameon=True, framealpha=1, edgecolor="none")
    return figure


def receptive_fields(results: Path) -> Figure:
    weights = ps.Result(results / "map.h5").array("weights")[:8, :8]
    figure, ax = ps.figure(size=(5.4, 4.7))
    ax.set_facecolor(ps.LINE_COLOURS[5])
    reach = np.abs(weights).max()
    image = ps.field(ax, weights, cmap="gray", vmin=-reach, vmax=reach)
    figure.colorbar(image, ax=ax, label=r"$W^\mathrm{ON} - W^\mathrm{OFF}$", aspect=28, pad=0.02)
    ax.set_title(r"Receptive fields of 8 $\times$ 8 neighbouring cells")
    return figure


def orientation_map(results: Path) -> Figure:
    result = ps.Result(results / "large_map.h5")
    figure, ax = ps.figure(size=(5.8, 5.3))
    image = ps.field(ax, result.array("orientation_map"), period=180, cmap="hsv")
    figure.colorbar(image, ax=ax, label="preferred orientation (degrees)", aspect=28, pad=0.02,
                    ticks=range(0, 181, 45))
    senses = result.array("pinwheel_map")
    for sense, colour, name in ((1, "white", "counter-clockwise"), (-1, ps.INK, "clockwise")):
        y, x = np.nonzero(senses == sense)
        ax.plot(x + 0.5, y + 0.5, "o", mfc=colour, mec=ps.INK, mew=0.6, markersize=4,
                scalex=False, scaley=False, label=f"{len(x)} {name} pinwheels")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0), ncol=2)
    ax.set_title(rf"Orientation map of {len(senses)} $\times$ {len(senses)} cells")
    return figure


def phases(results: Path) -> Figure:
    figure, axes = ps.figure(1, 2, size=(7.6, 3.6), sharey=True)
    paper = ps.Result(results / "dispersion.h5").parameters
    panels = [("r_c", "r_i", "correlation"), ("r_i", "r_c", "interaction")]
    for ax, (width, other, what) in zip(axes, panels):
        result = ps.Result(results / f"phases_{width}.h5")
        ps.phase_diagram(ax, result, x=width, y="k")
        ax.plot(paper[width], paper["k"], "*", color=ps.INK, markersize=7, label="Figs. 3-5")
        ax.set(xlabel=f"width of the {what} ${width}$", ylabel="",
               title=f"${other}$ = {result.parameters[other]}")
    axes[0].set_ylabel(OFFSET)
    axes[0].legend(loc="lower right")
    return figure


def onset(results: Path) -> Figure:
    result = ps.Result(results / "onset.h5")
    figure, ax = ps.figure(size=(5.6, 3.7))
    ps.phase_spans(ax, result)
    for output in ("dominance", "selectivity"):
        ps.curve(ax, result, output, band="std", label=output)
    for theory, line in (("lattice", "--"), ("continuum", ":")):
        critical = float(ps.Result(results / f"onset_{theory}.h5")["k_critical"])
        ax.axvline(critical, color=ps.INK, linestyle=line, linewidth=1,
                   label=f"critical $k$, {theory}: {critical:.3f}")
    ax.set(xlabel=OFFSET, ylabel="mean over the cells", ylim=(0, 1))
    ax.legend()
    return figure


def draw(results: Path, figures: Path) -> None:
    for name, make in (("fig3_eigenfunctions", eigenfunctions), ("fig4_fields", travelling_field),
                       ("fig5_dispersion", dispersion), ("fig6_receptive_fields", receptive_fields),
                       ("orientation_map", orientation_map), ("phases", phases), ("onset", onset)):
        ps.save(make(results), figures / f"{name}.png")
