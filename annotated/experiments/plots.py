"""The experiments' figures. They need the extra `plots`."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from annotated.errors import InputError, printable
from annotated.experiments.points import Point
from annotated.experiments.reports import Attack, Sweep, Tradeoff
from annotated.transcripts.files import PathLike, shown, writing
from annotated.transcripts.overwriting import refuse_overwriting
from annotated.units import format_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

Plot: TypeAlias = "PathLike | Axes | Sequence[Axes] | None"
"""Where to draw: a file, or a caller's own axes."""

# The share of the axes' width and height that a point's number takes.
_LABEL_ROOM = 0.035, 0.03
# No dates, so that the same result gives the same file.
_METADATA: dict[str, dict[str, Any]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "0.92",
    "axes.axisbelow": True,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 5,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "svg.hashsalt": "annotated",
}
# Okabe and Ito's colours, each with a marker of its own, for colour-blind readers and for print.
_SERIES = list(
    zip(("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"), "os^DPXh", strict=True)
)


@contextmanager
def axes_at(plot: Plot, sources: Sequence[Any], count: int = 1) -> Iterator["list[Axes] | None"]:
    """The caller's axes, or those of a figure that is saved when the block ends.

    A bad path fails first, before the experiment has run.
    """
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
        figure = Figure(figsize=(6.4, 4.2), layout="constrained")
        yield list(figure.subplots(1, count, squeeze=False)[0])
        figure.savefig(file, format=kind, dpi=160, metadata=_METADATA[kind])


def draw_soundness(axes: "Axes", report: Attack) -> None:
    axes.set(xscale="log", yscale="log", xlabel="field size p", ylabel="false accepts per trial")
    bounds = {record.prime: record.bound for record in report.fields}
    axes.plot(list(bounds), list(bounds.values()), "k--", label="the scheme's bound, one secret point")
    names = list(dict.fromkeys(record.name for record in report.fields))
    for index, (name, (colour, marker)) in enumerate(zip(names, cycle(_SERIES))):
        nudge = 1.03**index  # keeps equal rates apart
        axes.plot([], [], marker, color=colour, label=name)
        for record in (record for record in report.fields if record.name == name):
            x, (low, high) = nudge * record.prime, record.interval
            if record.false_accepts:
                spread = [[record.rate - low], [high - record.rate]]
                axes.errorbar(x, record.rate, spread, marker=marker, color=colour, capsize=2)
            else:
                axes.plot(x, high, "v", color=colour, markerfacecolor="white")
    if not all(record.false_accepts for record in report.fields):
        axes.plot([], [], "v", color="0.3", markerfacecolor="white", label="none seen: upper limit")
    axes.set_xticks(list(bounds), [f"{prime:,}" for prime in bounds])
    axes.set_xticks([], minor=True)
    shape = ", ".join(f"{name} = {value:,}" for name, value in report.shape.items())
    where = f"on {report.fields[0].input}" if report.fields[0].input else f"n = {report.n:,}, {shape}"
    axes.set_title(f"{report.problem} by {report.scheme}, {where}", parse_math=False)
    title = f"{report.fields[0].trials:,} trials each, 95% intervals"
    axes.legend(title=title, title_fontsize=8, alignment="left")


def draw_tradeoff(axes: "Axes", report: Tradeoff) -> None:
    stored = report.stored_bytes
    points = [point for point in report.points if point.relative_error is None]
    estimates = [point for point in report.points if point.relative_error is not None]
    vcosts, hcosts = [point.vcost_bytes for point in report.points], [point.hcost_bytes for point in points]
    left, right = min(*vcosts, stored) / 3, max(*vcosts, 2 * stored) * 3
    bottom, top = min(*hcosts, stored) / 3, max(*hcosts, stored) * 3
    product = None if report.lower_bound_power is None else max(report.n, 1) ** report.lower_bound_power / 64
    if product:  # in bytes². Keep its line in view: its balanced point is well below every real scheme.
        left, bottom = min(left, product**0.5 / 4), min(bottom, product**0.5 / 4)
    row = (top / bottom) ** 0.05
    axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(bottom, top))
    axes.set(xlabel="vcost: the verifier's memory", ylabel="hcost: the proof's length")
    _in_bytes(axes.xaxis)
    _in_bytes(axes.yaxis)
    for name, style in zip(dict.fromkeys(point.scheme for point in points), cycle(_SERIES)):
        own = sorted((p for p in points if p.scheme == name), key=lambda p: tuple(p.shape.values()))
        _series(axes, own, [p.vcost_bytes for p in own], [p.hcost_bytes for p in own], style, name)
    _mark_predicted(axes, points)
    front = sorted((p.vcost_bytes, p.hcost_bytes) for p in points if p.pareto and not p.rounds)
    if front:
        label = "Pareto front" + ", one message" * any(point.rounds for point in points)
        axes.plot(*zip(*front, strict=True), color="0.85", linewidth=6, zorder=1.5, label=label)
    if product:
        power = "n" if report.lower_bound_power == 1 else "n²"
        _bound(axes, product, f"h·v = {power} in bits", "0.2")
        _bound(axes, 64**2 * product, f"h·v = {power} in words", "0.55")
    axes.axvspan(stored, right, color="#D55E00", alpha=0.07, linewidth=0)
    axes.axhline(stored, color="0.35", linestyle=":")
    _note(axes, f"storing the input\ntakes {format_size(stored)}", (stored, bottom), (3, 3), va="bottom")
    _note(axes, "proof as long as the input", (right, stored), (-2, -3), ha="right", va="top")
    if estimates:
        _zero_row(axes, estimates, bottom, row)
    title = f"{report.problem} on {report.input}, n = {report.n:,}, {report.updates:,} updates"
    axes.set_title(printable(title), parse_math=False)
    axes.legend(title="numbers give t", title_fontsize=7, fontsize=7, loc="best", labelspacing=0.3)
    _number(axes, points)


def _note(axes: "Axes", text: str, at: tuple[float, float], offset: tuple[int, int], **style: Any) -> None:
    usual: dict[str, Any] = {"fontsize": 7, "color": "0.3", "textcoords": "offset points"}
    axes.annotate(text, at, offset, **usual | style)


def _bound(axes: "Axes", product: float, label: str, colour: str) -> None:
    """The part of h·v = product that is in view, named at its upper end."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    ends = np.array([max(left, product / top), min(right, product / bottom)])
    if ends[0] < ends[1]:
        axes.plot(ends, product / ends, "--", color=colour, zorder=1)
        x = ends[0] ** 0.97 * ends[1] ** 0.03
        slope = {"rotation": np.degrees(np.arctan(-product / x**2)), "transform_rotates_text": True}
        style: dict[str, Any] = {"ha": "left", "va": "bottom", "rotation_mode": "anchor", "fontsize": 7}
        axes.text(x, 1.1 * product / x, label, color=colour, **style | slope)


def _zero_row(axes: "Axes", estimates: Sequence[Point], bottom: float, row: float) -> None:
    """A log scale has no 0, so a point with no proof gets a row of its own, below a break in the axis."""
    zero, labels = bottom / row**1.2, [label.get_text() for label in axes.get_yticklabels()]
    axes.set_yticks([zero, *axes.get_yticks()], ["0", *labels])
    axes.set_ylim(bottom=bottom / row**2)
    axes.axhspan(bottom / row**0.4, bottom, xmin=-0.004, color="white", linewidth=0, zorder=3, clip_on=False)
    for edge in (bottom / row**0.4, bottom):
        axes.plot(
            [-0.01, 0.01],
            [edge / row**0.1, edge * row**0.1],
            "k",
            linewidth=0.8,
            zorder=4,
            clip_on=False,
            transform=axes.get_yaxis_transform(),
        )
    for point in estimates:
        label = f"no proof, off by {point.relative_error:.1%}"
        axes.plot(point.vcost_bytes, zero, "k*", markersize=10, zorder=4, label=label)


def _number(axes: "Axes", points: Sequence[Point]) -> None:
    """Write its t beside each point that has room, the Pareto front first."""
    colours = dict(zip(dict.fromkeys(point.scheme for point in points), cycle(_SERIES)))
    varied = {
        p.scheme for p in points for q in points if p.scheme == q.scheme and p.shape["t"] != q.shape["t"]
    }
    to_axes, taken = (axes.transScale + axes.transLimits).transform, np.empty((0, 2))
    for point in sorted((p for p in points if p.scheme in varied), key=lambda point: not point.pareto):
        at = point.vcost_bytes, point.hcost_bytes
        if not (abs(taken - to_axes(at)) < _LABEL_ROOM).all(axis=1).any():
            taken, t = np.vstack([taken, to_axes(at)]), point.shape["t"]
            text = str(t) if t < 10_000 else f"$2^{{{t.bit_length() - 1}}}$"
            _note(axes, text, at, (3, 3), fontsize=6, color=colours[point.scheme][0])


def draw_sweep(both: Sequence["Axes"], report: Sweep) -> None:
    for axes, cost in zip(both, ("hcost", "vcost"), strict=True):
        for fit, style in zip(report.exponents, cycle(_SERIES)):
            own = [point for point in report.points if point.scheme == fit.scheme]
            stated = getattr(fit, f"stated_{cost}")
            label = f"{fit.scheme}: {getattr(fit, cost):.2f}" + ("" if stated is None else f" ({stated:.2f})")
            _series(axes, own, [p.n for p in own], [getattr(p, f"{cost}_bytes") for p in own], style, label)
        _mark_predicted(axes, report.points)
        axes.set_xscale("log", base=2)
        axes.set(yscale="log", xlabel="n", title=f"{report.problem}: {cost}")
        _in_bytes(axes.yaxis)
        axes.legend(title="fitted exponent (stated)", title_fontsize=8, loc="best")


def _series(
    axes: "Axes", points: Sequence[Point], xs: list[int], ys: list[int], style: tuple[str, str], label: str
) -> None:
    colour, marker = style
    axes.plot([], [], color=colour, marker=marker, label=label)
    if all(len(point.shape) == 1 for point in points) or len({point.n for point in points}) > 1:
        axes.plot(xs, ys, color=colour)  # several parameters on one input make a cloud, not a curve
    for point, x, y in zip(points, xs, ys, strict=True):
        axes.plot(x, y, marker, color=colour, markerfacecolor=colour if point.measured else "white")


def _mark_predicted(axes: "Axes", points: Sequence[Point]) -> None:
    if not all(point.measured for point in points):
        axes.plot([], [], "o", color="0.3", markerfacecolor="white", label="predicted, not run")


def _in_bytes(axis: "Axis") -> None:
    """At most seven ticks, at powers of two that include every unit."""
    low, high = np.log2(axis.get_view_interval())
    step = next((step for step in (1, 2, 5, 10) if high - low <= 7 * step), 20)
    ticks = [1 << power for power in range(0, int(high) + 1, step) if power >= low]
    axis.set_ticks(ticks, [format_size(tick).replace(".0", "") for tick in ticks])
    axis.set_ticks([], minor=True)
