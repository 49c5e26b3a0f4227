"""The experiments' figures. They need the extra `plots`."""

import os
import re
import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from annotated.errors import InputError, printable
from annotated.experiments.points import Point
from annotated.experiments.reports.attacks import Attack
from annotated.experiments.reports.costs import Sweep, Tradeoff
from annotated.protocols import find_scheme
from annotated.transcripts.files import PathLike, shown, writing
from annotated.transcripts.overwriting import refuse_overwriting
from annotated.units import format_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

Plot: TypeAlias = "PathLike | Axes | Sequence[Axes] | None"
"""Where to draw: a file, or a caller's own axes."""

WIDTH = 6.4
"""Of a figure, in inches."""
# In points, whatever the figure's size, so that it is legible when printed at that size.
_FONT = 7
# Where a point's number may stand, in points from it.
_OFFSETS = [
    (x * far, y * far)
    for far in (6, 9)
    for x, y in ((1, 1), (-1, -1), (1.4, 0), (-1.4, 0), (0, 1.2), (0, -1.2))
]
_OWN = "annotated"
# No dates, so that the same result gives the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: dict[Any, Any] = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "axes.axisbelow": True,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "annotated",
}
# Okabe and Ito's colours, each with a marker of its own, for colour-blind readers and for print.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
# Each series is drawn thinner than the last and dashed differently, so that it hides none that it coincides with.
_DASHES = ((1, 0), (4, 2), (1, 2), (6, 2, 1, 2), (2, 3), (8, 4), (1, 4))
_SERIES: list[dict[str, Any]] = [
    {"color": colour, "marker": marker, "markersize": 5.4 - 0.4 * i, "linewidth": 1.5 - 0.12 * i, "dashes": d}
    for i, (colour, marker, d) in enumerate(zip(_COLOURS, "so^DPXh", _DASHES, strict=True))
]


@contextmanager
def axes_at(
    plot: Plot, sources: Sequence[Any], width: float, count: int = 1
) -> Iterator["list[Axes] | None"]:
    """The caller's axes, or those of a figure that is saved when the block ends.

    A bad path fails first, before the experiment has run.
    """
    if not (isinstance(width, int | float) and 2.5 <= width <= 20):
        raise InputError("--width must be from 2.5 to 20 inches")
    if plot is None:
        yield None
        return
    try:
        from matplotlib import rc_context
        from matplotlib.axes import Axes
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("a plot needs matplotlib: install the extra 'plots'") from None
    if not isinstance(plot, str | os.PathLike):
        given = list(np.ravel(np.array(plot, object)))
        if len(given) != count or not all(isinstance(axes, Axes) for axes in given):
            raise InputError(f"--plot must be a path, or {'one' if count == 1 else 'two'} matplotlib Axes")
        yield given
        return
    kind = Path(plot).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{shown(plot)}: the name of a plot must end in .png, .svg or .pdf")
    refuse_overwriting(plot, sources)
    with writing(plot) as file, rc_context(_STYLE):
        grid = (1, count) if width >= 3 * count else (count, 1)
        figure = Figure(figsize=(width, grid[0] * (1 + 0.4 * width / grid[1])), layout="constrained")
        figure.set_label(_OWN)
        yield list(figure.subplots(*grid, squeeze=False).flat)
        figure.savefig(file, format=kind, dpi=200, metadata=_METADATA[kind])


def _finish(both: Sequence["Axes"], titles: Sequence[str]) -> None:
    """Titles, and legends below the axes where they hide nothing. A figure of our own grows to make room."""
    from matplotlib.transforms import ScaledTranslation

    figure: Any = both[0].figure
    figure = getattr(figure, "figure", figure)
    heights = []
    for axes, title in zip(both, titles, strict=True):
        inches = axes.get_position().width / 0.775 * figure.get_figwidth()
        letters = int(inches * 72 / (0.56 * _FONT)) - 18
        axes.set_title(textwrap.fill(printable(title), letters - 2), parse_math=False, fontsize=_FONT + 1)
        axes.tick_params(labelsize=_FONT)
        for axis in (axes.xaxis, axes.yaxis):
            axis.label.set_fontsize(_FONT + 1)
        handles, labels = axes.get_legend_handles_labels()
        below = axes.transAxes + ScaledTranslation(-0.45, -0.42, figure.dpi_scale_trans)
        legend = axes.legend(
            handles,
            [textwrap.fill(label, letters + 8) for label in labels],
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=below,
            frameon=False,
            fontsize=_FONT,
            labelspacing=0.25,
            borderaxespad=0,
        )
        heights.append(legend.get_window_extent().height / figure.dpi)
    if figure.get_label() == _OWN:
        is_stacked = len({axes.get_position().y0 for axes in both}) > 1
        figure.set_figheight(figure.get_figheight() + (sum if is_stacked else max)(heights))
    if figure.get_layout_engine() is None:
        figure.set_layout_engine("constrained")
    figure.draw_without_rendering()


def _theorem(problem: str, name: str) -> str:
    """The scheme, its source and its stated costs."""
    scheme = find_scheme(problem, name)
    source = re.sub(r"^(\D+?),\D* and \D*$", r"\1 et al.", scheme.source).replace("Theorem", "Thm.")
    costs = [str(scheme.formula), *re.findall(r"\[.*?\]", scheme.formula)][-1]
    return f"{name}: {source}, {costs.replace('^2', '²').replace('^3', '³')}".replace("$", r"\$")


def draw_soundness(axes: "Axes", report: Attack) -> None:
    axes.set(xscale="log", yscale="log", xlabel="field size p", ylabel="false accepts per trial")
    bounds = {record.prime: record.bound for record in report.fields}
    label = f"the bound of {_theorem(report.problem, report.scheme)}"
    axes.plot(list(bounds), list(bounds.values()), "k--", linewidth=1, label=label)
    names = list(dict.fromkeys(record.name for record in report.fields))
    for index, (name, style) in enumerate(zip(names, cycle(_SERIES))):
        nudge = 1.1**index  # keeps equal rates apart
        look = {"color": style["color"], "marker": style["marker"], "markersize": 3.5, "linestyle": ""}
        axes.plot([], [], label=name, **look)
        for record in (record for record in report.fields if record.name == name):
            x, (low, high) = nudge * record.prime, record.interval
            if record.false_accepts:
                spread = [[record.rate - low], [high - record.rate]]
                axes.errorbar(x, record.rate, spread, capsize=2, elinewidth=1, **look)
            else:
                axes.plot(x, high, "v", color=style["color"], markerfacecolor="white")
    if not all(record.false_accepts for record in report.fields):
        axes.plot([], [], "v", color="0.3", markerfacecolor="white", label="none seen: upper limit")
    axes.set_xticks(list(bounds), [f"{prime:,}" for prime in bounds])
    axes.set_xticks([], minor=True)
    axes.tick_params(which="minor", labelsize=_FONT)
    shape = ", ".join(f"{name} = {value:,}" for name, value in report.shape.items())
    where = f"on {report.fields[0].input}" if report.fields[0].input else f"n = {report.n:,}, {shape}"
    _finish([axes], [f"{report.problem}, {where}, {report.fields[0].trials:,} trials, 95% intervals"])


def draw_tradeoff(axes: "Axes", report: Tradeoff) -> None:
    stored = report.stored_bytes
    points = [point for point in report.points if point.relative_error is None]
    estimates = [point for point in report.points if point.relative_error is not None]
    vcosts, hcosts = [point.vcost_bytes for point in report.points], [point.hcost_bytes for point in points]
    left, right = min(*vcosts, stored) / 3, max(*vcosts, 2 * stored) * 3
    bottom, top = min(*hcosts, stored) / 3, max(*hcosts, stored) * 3
    product = None if report.lower_bound_power is None else max(report.n, 1) ** report.lower_bound_power / 64
    if product:  # in bytes². Keep it in view, between its lines for bits and for words.
        left, bottom = min(left, 8 * product**0.5), min(bottom, 8 * product**0.5)
    row = (top / bottom) ** 0.05
    axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(bottom, top))
    axes.set(xlabel="vcost: the verifier's memory", ylabel="hcost: the proof's length")
    _in_bytes(axes.xaxis)
    _in_bytes(axes.yaxis)
    for name, style in zip(dict.fromkeys(point.scheme for point in points), cycle(_SERIES)):
        own = sorted((p for p in points if p.scheme == name), key=lambda p: tuple(p.shape.values()))
        _series(axes, own, "vcost_bytes", "hcost_bytes", style, _theorem(report.problem, name))
    _mark_predicted(axes, points)
    front = sorted((p.vcost_bytes, p.hcost_bytes) for p in points if p.pareto and not p.rounds)
    if front:
        label = "Pareto front" + ", one message" * any(point.rounds for point in points)
        axes.plot(*zip(*front, strict=True), color="0.85", linewidth=6, zorder=1.5, label=label)
    if product:
        power = "n" if report.lower_bound_power == 1 else "n²"
        ends, label = np.array([left, right]), f"h·v = {power} in words and, lower, in bits"
        axes.plot(ends, product / ends, "--", color="0.5", linewidth=0.8, zorder=1, label=label)
        axes.plot(ends, 64**2 * product / ends, "--", color="0.5", linewidth=0.8, zorder=1)
    label = f"more than storing the input, {format_size(stored)}"
    axes.axvspan(stored, right, color="#D55E00", alpha=0.1, linewidth=0, label=label)
    axes.axhline(stored, color="0.35", linestyle=":", linewidth=0.8, label="a proof as long as the input")
    if estimates:
        _zero_row(axes, estimates, bottom, row)
    _finish(
        [axes],
        [f"{report.problem} on {report.input}, n = {report.n:,}, {report.updates:,} updates; labels give t"],
    )
    _number(axes, points)


def _zero_row(axes: "Axes", estimates: Sequence[Point], bottom: float, row: float) -> None:
    """A log scale has no 0, so a point with no proof gets a row of its own, below a break in the axis."""
    zero, labels = bottom / row**1.2, [label.get_text() for label in axes.get_yticklabels()]
    axes.set_yticks([zero, *axes.get_yticks()], ["0", *labels])
    axes.set_ylim(bottom=bottom / row**2)
    axes.axhspan(bottom / row**0.4, bottom, xmin=-0.004, color="white", linewidth=0, zorder=3, clip_on=False)
    for edge in (bottom / row**0.4, bottom):
        across, up = [-0.01, 0.01], [edge / row**0.1, edge * row**0.1]
        axes.plot(
            across, up, "k", linewidth=0.8, zorder=4, clip_on=False, transform=axes.get_yaxis_transform()
        )
    for point in estimates:
        label = f"no proof, off by {point.relative_error:.1%}"
        axes.plot(point.vcost_bytes, zero, "k*", markersize=8, zorder=4, label=label)


def _number(axes: "Axes", points: Sequence[Point]) -> None:
    """Write its t beside each point where that covers no marker, curve or number, the Pareto front first."""
    styles = dict(zip(dict.fromkeys(point.scheme for point in points), cycle(_SERIES)))
    varied = {
        p.scheme for p in points for q in points if p.scheme == q.scheme and p.shape["t"] != q.shape["t"]
    }
    shown = [
        line.get_transform().transform(line.get_xydata())
        for line in axes.lines
        if "Pareto" not in str(line.get_label())
    ]
    spots = np.vstack([np.linspace(own[:-1], own[1:], 200).reshape(-1, 2) for own in shown] + shown)
    markers = axes.transData.transform([(point.vcost_bytes, point.hcost_bytes) for point in points])
    taken, pad = list[Any](), axes.figure.dpi / 72
    for point in sorted((p for p in points if p.scheme in varied), key=lambda point: not point.pareto):
        at, t = (point.vcost_bytes, point.hcost_bytes), point.shape["t"]
        look = {"fontsize": _FONT - 1, "color": styles[point.scheme]["color"], "ha": "center", "va": "center"}
        text = str(t) if t < 1000 else f"$2^{{{t.bit_length() - 1}}}$"
        for offset in _OFFSETS:
            note = axes.annotate(text, at, offset, textcoords="offset points", in_layout=False, **look)
            box = note.get_window_extent()
            # Nearer to another point than to its own, it would be misread.
            gaps = np.hypot(*(markers - box.get_points().mean(axis=0)).T)
            is_misread = gaps.min() < gaps[points.index(point)] - pad / 2
            covers = (
                is_misread
                or box.padded(pad / 2).count_contains(spots)
                or box.padded(2.5 * pad).count_contains(markers)
            )
            if (
                not (covers or box.padded(pad).count_overlaps(taken))
                and axes.bbox.count_contains(box.corners()) == 4
            ):
                taken.append(box)
                break
            note.remove()


def draw_sweep(both: Sequence["Axes"], report: Sweep) -> None:
    for axes, cost in zip(both, ("hcost", "vcost"), strict=True):
        for fit, style in zip(report.exponents, cycle(_SERIES)):
            own = [point for point in report.points if point.scheme == fit.scheme]
            stated, mark = getattr(fit, f"stated_{cost}"), " ABOVE" * (cost in fit.above)
            name = _theorem(report.problem, fit.scheme) if cost == "hcost" else fit.scheme
            label = f"{name}: {getattr(fit, cost):.2f}" + ("" if stated is None else f" ({stated:.2f}){mark}")
            _series(axes, own, "n", f"{cost}_bytes", style, label)
        _mark_predicted(axes, report.points)
        axes.set_xscale("log", base=2)
        axes.set(yscale="log", xlabel="n; the legend has the fitted (stated) exponent")
        _in_bytes(axes.yaxis)
    _finish(both, [f"{report.problem}: hcost", f"{report.problem}: vcost"])


def draw_round_trips(axes: "Axes", report: Tradeoff) -> None:
    axes.set(xscale="log", yscale="log", xlabel="round trips", ylabel="hcost: the proof's length")
    for t, style in zip(dict.fromkeys(point.shape["t"] for point in report.points), cycle(_SERIES)):
        own = [replace(point, shape={"t": t}) for point in report.points if point.shape["t"] == t]
        _series(axes, own, "rounds", "hcost_bytes", style, f"{own[0].scheme}, t = {t}")
    _mark_predicted(axes, report.points)
    _in_bytes(axes.yaxis)
    ticks = [1 << power for power in range(max(point.rounds for point in report.points).bit_length() + 1)]
    axes.set_xticks([tick for tick in ticks if 2 * tick > min(point.rounds for point in report.points)])
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_xticks([], minor=True)
    _finish([axes], [f"{report.problem} on {report.input}, {report.updates:,} updates"])


def _series(
    axes: "Axes", points: Sequence[Point], across: str, up: str, style: dict[str, Any], label: str
) -> None:
    xs, ys = ([getattr(point, name) for point in points] for name in (across, up))
    axes.plot([], [], label=label, **style)
    if all(len(point.shape) == 1 for point in points) or len({point.n for point in points}) > 1:
        axes.plot(xs, ys, markevery=[], **style)  # several parameters on one input make a cloud, not a curve
    for point, x, y in zip(points, xs, ys, strict=True):
        axes.plot(x, y, markerfacecolor=style["color"] if point.measured else "none", zorder=3, **style)


def _mark_predicted(axes: "Axes", points: Sequence[Point]) -> None:
    if not all(point.measured for point in points):
        axes.plot(
            [], [], "o", color="0.3", markerfacecolor="none", markersize=5, label="hollow: predicted, not run"
        )


def _in_bytes(axis: "Axis") -> None:
    """At most six ticks, at powers of two that include every unit."""
    low, high = np.log2(axis.get_view_interval())
    step = next((step for step in (1, 2, 5, 10) if high - low <= 6 * step), 20)
    ticks = [1 << power for power in range(0, int(high) + 1, step) if power >= low]
    axis.set_ticks(ticks, [format_size(tick).replace(".0", "") for tick in ticks])
    axis.set_ticks([], minor=True)
