import csv
import itertools
import json
import sys
from types import SimpleNamespace

import pytest

import annotated
from annotated import InputError
from annotated.experiments import sweep
from annotated.protocols import register
from annotated.protocols.algebraic.moments.schemes import MomentByColumns

EDGES = [(u, v) for v in range(8) for u in range(v)]
TRIANGLE_SCHEMES = ["trace", "frugal", "laconic"]


def test_points_are_what_run_reports():
    report = annotated.tradeoff("triangles", iter(EDGES), scheme=TRIANGLE_SCHEMES)
    assert [(p.scheme, p.shape["t"]) for p in report.points] == [
        (scheme, t) for scheme in TRIANGLE_SCHEMES for t in (1, 2, 4, 8)
    ]
    for point in report.points:
        result = annotated.run("triangles", EDGES, scheme=point.scheme, rows=point.shape["t"])
        assert (point.hcost_bytes, point.vcost_bytes) == (result.hcost_bytes, result.vcost_bytes)
        assert min(point.sketch_seconds, point.prove_seconds, point.verify_seconds) > 0


def test_a_sketch_without_a_table_is_measured_at_each_shape():
    points = annotated.tradeoff("triangles", EDGES, scheme="sparse").points
    assert [point.shape["t"] for point in points] == [1, 2, 4, 8]
    assert len({point.vcost_bytes for point in points}) == len({point.hcost_bytes for point in points}) == 4
    first, last = points[0], points[-1]
    assert (first.hcost_bytes < last.hcost_bytes, first.vcost_bytes > last.vcost_bytes) == (True, True)


def test_a_measured_cost_is_not_a_copy_of_the_prediction():
    (point,) = annotated.tradeoff("triangles", EDGES * 2, scheme="laconic", rows=2).points
    result = annotated.run("triangles", EDGES * 2, scheme="laconic", rows=2)
    assert point.hcost_bytes == result.hcost_bytes != point.predicted_hcost_bytes  # packing is only estimated


def test_costly_points_are_predicted(cli):
    arguments = "tradeoff", "triangles", "--scheme", "trace", "--n", 32, "--max-seconds", 0.002
    points = json.loads(cli(*arguments, "--json")[1])["points"]
    first, last = points[0], points[-1]
    assert (first["measured"], first["note"]) == (True, None)
    assert (last["measured"], last["prove_seconds"]) == (False, None)
    assert last["hcost_bytes"] == last["predicted_hcost_bytes"] > 8 * 63**3
    assert "--max-seconds" in last["note"]
    assert "not run" in cli(*arguments)[1]


def test_csv_and_json_agree(cli):
    arguments = "tradeoff", "triangles", "--n", 8, "--scheme", "frugal", "--scheme", "laconic", "--seed", 3
    rows = list(csv.DictReader(cli(*arguments, "--csv")[1].splitlines()))
    points = json.loads(cli(*arguments, "--json")[1])["points"]
    keys = "scheme", "hcost_bytes", "vcost_bytes", "measured", "pareto"
    assert [[row[key] for key in keys] for row in rows] == [[str(p[key]) for key in keys] for p in points]
    assert {row["scheme"] for row in rows} == {"frugal", "laconic"}


def test_space_and_a_small_field_leave_shapes_out():
    points = annotated.tradeoff("moment", n=256, scheme="sumcheck", prime=97, security=0, space=1500).points
    assert [point.shape["t"] for point in points] == [4, 8, 16]
    with pytest.raises(InputError, match="no shape within"):
        annotated.tradeoff("moment", n=256, space=10)


class Promised(MomentByColumns):
    name, on_request, reading = "promised", True, {"comments": False}
    formula = "[about t, s]"


def test_a_scheme_on_request_runs_only_when_named():
    register(Promised)
    assert "promised" in annotated.tradeoff("moment", n=4).skipped
    assert {point.scheme for point in annotated.tradeoff("moment", n=4, scheme="promised").points} == {
        "promised"
    }
    with pytest.raises(InputError, match="must be a file"):
        annotated.tradeoff("moment", iter("ab"), scheme=["sumcheck", "promised"])


def test_fitted_exponents_are_near_the_stated_ones():
    fits = sweep("triangles", sizes=[16, 64], scheme=TRIANGLE_SCHEMES, density=0).exponents
    assert [(fit.stated_hcost, fit.stated_vcost) for fit in fits] == [(1.5, 1), (2, 0.5), (0.5, 1.5)]
    for fit in fits:
        assert fit.measured
        assert (fit.hcost, fit.vcost) == pytest.approx((fit.stated_hcost, fit.stated_vcost), abs=0.15)


@pytest.mark.parametrize(
    ("formula", "stated"),
    [
        ("[t^k, s]", 1.5),
        ("[t^(k-1), s]", 1),
        ("[t^K, s]", None),
        ("[t, s] with --multigraph, else [n t, s]", 1.5),
        ("[distinct items, s]", 1),
    ],
)
def test_a_formula_is_read_for_the_task_at_hand(formula, stated):
    register(type("Stated", (MomentByColumns,), {"name": "stated", "formula": formula}))
    assert sweep("moment", sizes=[16, 64], scheme="stated", k=3).exponents[0].stated_hcost == stated


def test_a_sweep_says_what_it_could_not_do(cli):
    register(Promised)
    arguments = "tradeoff", "moment", "--scheme", "promised", "--sizes", "256,1024", "--max-seconds", 1e-12
    (fit,) = json.loads(cli(*arguments, "--json")[1])["exponents"]
    assert (fit["measured"], fit["stated_hcost"], fit["stated_vcost"]) == (False, None, 0.5)
    assert "predictions, n = 256 to 1,024" in cli(*arguments)[1]


@pytest.mark.parametrize(
    ("arguments", "name", "mark"),
    [
        (["--n", 64], "a.png", b"\x89PNG"),
        (["--n", 64], "a.svg", b"storing the input"),
        (["--sizes", "64,256"], "a.PDF", b"%PDF"),
    ],
)
def test_plots(cli, tmp_path, arguments, name, mark):
    assert cli("tradeoff", "moment", *arguments, "--plot", name)[0] == 0
    assert mark in (tmp_path / name).read_bytes()


def test_the_plot_names_its_input_and_shapes_and_has_a_row_for_no_proof(tmp_path):
    from matplotlib.figure import Figure

    (tmp_path / "$pay_.txt").write_text("".join(f"{i * i % 61}\n" for i in range(200)))
    axes = Figure().subplots()
    report = annotated.tradeoff("moment", tmp_path / "$pay_.txt", n=64, seed=1, plot=axes)
    axes.figure.savefig(tmp_path / "a.png")
    assert "moment on $pay_.txt" in axes.get_title()
    assert {"1", "64"} <= {text.get_text() for text in axes.texts}
    (star,) = (line for line in axes.lines if line.get_marker() == "*")
    assert report.points[-1].hcost_bytes == 0
    assert (axes.get_yticklabels()[0].get_text(), axes.get_yticks()[0]) == ("0", star.get_ydata()[0])
    both = Figure().subplots(1, 2)
    sweep("moment", sizes=[64, 256], scheme="sumcheck", plot=both)
    assert [each.get_title() for each in both] == ["moment: hcost", "moment: vcost"]


@pytest.mark.parametrize("kind", ["tradeoff", "sweep", "attack"])
def test_nothing_covers_the_data_in_one_column(kind):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(3.3, 6 if kind == "sweep" else 4))
    both = figure.subplots(1 + (kind == "sweep"), squeeze=False).ravel()
    if kind == "attack":
        annotated.attack("moment", only="shift-moment", trials=20, seed=1, plot=both)
    elif kind == "sweep":
        sweep("triangles", sizes=[4, 16], scheme=TRIANGLE_SCHEMES, plot=both)
    else:
        annotated.tradeoff("triangles", n=8, scheme=TRIANGLE_SCHEMES, plot=both)
        assert len(both[0].texts) >= 4
    figure.draw_without_rendering()
    for axes in both:
        legend, labels = (
            axes.get_legend().get_window_extent(),
            [text.get_window_extent() for text in axes.texts],
        )
        assert not legend.overlaps(axes.bbox)
        assert figure.bbox.count_contains(legend.corners()) == 4
        for box in labels:
            assert box.count_overlaps(labels) == 1
            assert not any(
                box.count_contains(axes.transData.transform(line.get_xydata())) for line in axes.lines
            )
    first = both[0].get_legend().get_texts()[0].get_text()
    assert "[kt, s]" in first if kind == "attack" else first.startswith("trace: Thm. 4.3.1, [t³, s²]")


def test_an_exponent_above_its_formula_is_marked():
    register(type("Modest", (MomentByColumns,), {"name": "modest", "formula": "[log n, s]"}))
    report = sweep("moment", sizes=[256, 4096], scheme=["sumcheck", "modest"])
    assert [fit.above for fit in report.exponents] == [[], ["hcost"]]
    assert str(report).count("ABOVE") == report.to_latex().count("ABOVE") == 1
    assert report.to_pandas().groupby("scheme").hcost_exponent.first()["modest"] == report.exponents[1].hcost


def test_a_generated_graph_is_dense_unless_told():
    def edges(**options):
        return annotated.tradeoff("components", n=64, scheme="replay", **options).updates

    assert (edges(), edges(density=1), edges(density=0)) == (1008, 2016, 256)
    with pytest.raises(InputError, match="from 0 to 1"):
        edges(density=2)


@pytest.mark.parametrize("command", ["attack", "explain", "tradeoff"])
def test_every_report_as_a_table(cli, tmp_path, command):
    (tmp_path / "in.txt").write_text("=a_1&b\n" * 2 + "c\n")
    arguments = command, "moment", "in.txt", "--scheme", "sumcheck", *["--trials", 1] * (command == "attack")
    rows, latex = list(csv.reader(cli(*arguments, "--csv")[1].splitlines())), cli(*arguments, "--latex")[1]
    assert (len(rows) > 1, len({len(row) for row in rows})) == (True, 1)
    lines = [line for line in latex.splitlines() if line.endswith("\\\\")]
    assert len({line.count(" & ") for line in lines}) == 1 < len(lines)
    if command == "explain":
        assert ("'=a_1&b" in [row[-1] for row in rows], r"=a\_1\&b" in latex) == (True, True)


def test_a_notebook_shows_progress(monkeypatch):
    shown, clock = [], itertools.count()
    line = SimpleNamespace(update=lambda data, raw: shown.append(data["text/plain"]))
    monkeypatch.setitem(
        sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: SimpleNamespace(kernel=1))
    )
    monkeypatch.setitem(sys.modules, "IPython.display", SimpleNamespace(display=lambda *_, **__: line))
    monkeypatch.setattr(annotated.progress, "monotonic", lambda: next(clock))
    annotated.tradeoff("moment", n=4, scheme="sumcheck")
    assert (any("measuring" in text for text in shown), shown[-1]) == (True, "")


def test_a_plot_without_matplotlib(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    status, _, errors = cli("tradeoff", "moment", "--plot", "a.png")
    assert (status, "the extra 'plots'" in errors) == (2, True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--plot", "a.gif"], "must end in .png"),
        (["--plot", "missing/a.png"], "cannot write"),
        (["items.svg", "--plot", "items.svg"], "also an input"),
        (["absent.txt", "--plot", "a.png"], "absent.txt"),
        (["--json", "--csv"], "choose one"),
        (["--density", 1], "generated graph"),
        (["--plot", "a.png", "--width", 0], "inches"),
        (["items.svg", "--sweep"], "its own inputs"),
        (["--sweep", "--n", 64], "--sizes"),
        (["--sizes", "64,64"], "two different sizes"),
        (["--sizes", "64,x"], "whole numbers"),
        (["--scheme", "other"], "no scheme 'other'"),
        (["--load", "absent.py"], "existing .py file"),
        (["--load", "faulty.py"], "faulty.py, line 2: ZeroDivisionError"),
    ],
)
def test_wrong_usage(cli, tmp_path, arguments, message):
    files = {"items.svg": "1\n2\n", "faulty.py": "\n1 / 0\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    status, output, errors = cli("tradeoff", "moment", *arguments)
    assert (status, output) == (2, "")
    assert message in errors
    assert {path.name: path.read_text() for path in tmp_path.glob("*.*")} == files
