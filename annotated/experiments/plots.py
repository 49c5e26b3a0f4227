"""The experiments' figures. They need the extra `plots`."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from annotated.errors import InputError
from annotated.transcripts.files import PathLike, shown, writing
from annotated.transcripts.overwriting import refuse_overwriting
from annotated.units import format_size

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
    from matplotlib.figure import Figure

    from annotated.experiments.points import Point
    from annotated.experiments.reports import Attack, Sweep, Tradeoff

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
def figure_at(path: PathLike | None, sources: Sequence[Any]) -> Iterator["Figure | None"]:
    """A figure that is saved when the block ends. A bad path fails first, before the experiment has run."""
    if path is None:
        yield None
        return
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _METADATA:
        raise InputError(f"{shown(path)}: the name of a plot must end in .png, .svg or .pdf")
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError("a plot needs matplotlib: install the extra 'plots'") from None
    refuse_overwriting(path, sources)
    with writing(path) as file, rc_context(_STYLE):
        figure = Figure(figsize=(6.4, 4.2), layout="constrained")
        yield figure
        figure.savefig(file, format=kind, dpi=160, metadata=_METADATA[kind])


def draw_soundness(figure: "Figure", report: "Attack") -> None:
    axes = figure.subplots()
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
    axes.set_title(f"{report.problem} by {report.scheme}, n = {report.n:,}, {shape}")
    title = f"{report.fields[0].trials:,} trials each, 95% intervals"
    axes.legend(title=title, title_fontsize=8, alignment="left")


def draw_tradeoff(figure: "Figure", report: "Tradeoff") -> None:
    axes, stored = figure.subplots(), report.stored_bytes
    points = [point for point in report.points if point.relative_error is None]
    vcosts, hcosts = [point.vcost_bytes for point in report.points], [point.hcost_bytes for point in points]
    left, right = min(*vcosts, stored) / 3, max(*vcosts, stored) * 3
    bottom, top = min(*hcosts, stored) / 3, max(*hcosts, stored) * 3
    names = dict.fromkeys(point.scheme for point in points)
    for name, style in zip(names, cycle(_SERIES)):
        own = sorted((p for p in points if p.scheme == name), key=lambda p: tuple(p.shape.values()))
        _series(axes, own, [p.vcost_bytes for p in own], [p.hcost_bytes for p in own], style, name)
    _mark_predicted(axes, points)
    front = sorted(
        (point.vcost_bytes, point.hcost_bytes) for point in points if point.pareto and not point.rounds
    )
    if front:
        label = "Pareto front" + " of one message" * any(point.rounds for point in points)
        axes.plot(*zip(*front, strict=True), color="0.8", linewidth=6, zorder=1.5, label=label)
    if report.lower_bound_power is not None:
        product = max(report.n, 1) ** report.lower_bound_power / 64  # in bytes²
        # Keep the line in view: its balanced point is well below every real scheme.
        left, bottom = min(left, product**0.5 / 2), min(bottom, product**0.5 / 2)
        ends, power = np.array([left, right]), "n" if report.lower_bound_power == 1 else "n²"
        axes.plot(
            ends, product / ends, "k--", label=f"bound for one pass and message:\nh·v = {power}, in bits"
        )
        in_words = 64**2 * product / ends
        axes.plot(ends, in_words, "--", color="0.6", zorder=1, label=f"h·v = {power}, in 64-bit words")
    for point in report.points:
        if point.relative_error is not None:  # no proof has no place on a log scale, so it sits on the axis
            label = f"no proof: an estimate,\noff by {point.relative_error:.1%}"
            axes.plot(point.vcost_bytes, bottom, "k*", markersize=11, clip_on=False, zorder=4, label=label)
    label = f"storing the input ({format_size(stored)})\ntakes less memory"
    axes.axvspan(stored, right, color="#D55E00", alpha=0.08, linewidth=0, label=label)
    axes.axhline(stored, color="0.35", linestyle=":", label="proof as long as the input")
    axes.set(xscale="log", yscale="log", xlim=(left, right), ylim=(bottom, top))
    axes.set(xlabel="vcost: the verifier's memory", ylabel="hcost: the proof's length")
    _in_bytes(axes.xaxis)
    _in_bytes(axes.yaxis)
    axes.set_title(f"{report.problem}, n = {report.n:,}, {report.updates:,} updates")
    figure.legend(loc="outside right center", labelspacing=0.9)


def draw_sweep(figure: "Figure", report: "Sweep") -> None:
    for axes, cost in zip(figure.subplots(1, 2), ("hcost", "vcost"), strict=True):
        for fit, style in zip(report.exponents, cycle(_SERIES)):
            own = [point for point in report.points if point.scheme == fit.scheme]
            stated = getattr(fit, f"stated_{cost}")
            label = f"{fit.scheme}: {getattr(fit, cost):.2f}" + ("" if stated is None else f" ({stated:.2f})")
            _series(axes, own, [p.n for p in own], [getattr(p, f"{cost}_bytes") for p in own], style, label)
        _mark_predicted(axes, report.points)
        axes.set_xscale("log", base=2)
        axes.set(yscale="log", xlabel="n", title=f"{report.problem}: {cost}")
        _in_bytes(axes.yaxis)
        axes.legend(title="fitted exponent (stated)", title_fontsize=8, loc="upper left")


def _series(
    axes: "Axes", points: Sequence["Point"], xs: list[int], ys: list[int], style: tuple[str, str], label: str
) -> None:
    colour, marker = style
    axes.plot([], [], color=colour, marker=marker, label=label)
    if all(len(point.shape) == 1 for point in points) or len({point.n for point in points}) > 1:
        axes.plot(xs, ys, color=colour)  # several parameters on one input make a cloud, not a curve
    for point, x, y in zip(points, xs, ys, strict=True):
        axes.plot(x, y, marker, color=colour, markerfacecolor=colour if point.measured else "white")


def _mark_predicted(axes: "Axes", points: Sequence["Point"]) -> None:
    if not all(point.measured for point in points):
        axes.plot([], [], "o", color="0.3", markerfacecolor="white", label="predicted, not run")


def _in_bytes(axis: "Axis") -> None:
    """At most seven ticks, at powers of two that include every unit."""
    low, high = np.log2(axis.get_view_interval())
    step = next((step for step in (1, 2, 5, 10) if high - low <= 7 * step), 20)
    ticks = [1 << power for power in range(0, int(high) + 1, step) if power >= low]
    axis.set_ticks(ticks, [format_size(tick).replace(".0", "") for tick in ticks])
    axis.set_ticks([], minor=True)
