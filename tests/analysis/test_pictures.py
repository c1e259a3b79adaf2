from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from PIL import Image

from island_de import InputError, build_instance, check, load, plot, read_instance, solve
from island_de.cli.plot import KINDS
from tests.support import island_de, random_instance, refusal


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", sorted(set(KINDS) - {"critical-difference"}))
def test_every_plot_draws_in_colour(studies, kind):
    plot(studies, kind, output="a.png")
    assert Image.open("a.png").convert("HSV").getchannel("S").getextrema()[1] > 100


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_vector_formats(studies, suffix, start):
    island_de("plot", *studies, "--by", "time", "--output", f"a.{suffix}")
    assert Path(f"a.{suffix}").read_bytes().startswith(start)


def test_a_report_never_replaces_a_result_file(studies):
    assert "good.h5" in refusal("report", studies[0], "--output", studies[0])
    assert load(studies[0]).finished


def test_title_and_size(studies):
    island_de("plot", *studies, "--title", "$5 & $6", "--size", "12.7x7.62cm", "--gap", "--log", "y")
    assert Image.open("convergence.png").size == (1000, 600)
    assert "6x4" in refusal("plot", *studies, "--size", "large")


def test_a_gap_axis_on_the_callers_axes():
    results, axes = solve(read_instance("example"), runs=1, generations=5), Figure().add_subplot()
    assert plot(results, "convergence", ax=axes, gap=True, log="xy", title="") is axes
    first, best = results.best.trace["best_fitness"][0, 0], results.best.distance
    assert axes.lines[0].get_ydata()[[0, -1]] == pytest.approx([100 * (first / best - 1), 0])
    assert (axes.get_xscale(), axes.get_yscale(), axes.get_title()) == ("log", "symlog", "")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "route"}, "did you mean 'routes'"),
        ({"kind": "routes", "log": "y"}, "does not apply to routes"),
        ({"kind": "loads", "gap": True}, "applies to convergence"),
        ({"ax": Figure()}, "one matplotlib Axes, not Figure"),
        ({"size": 6}, "a width and a height"),
        ({"size": (600, 400)}, "inches"),
        ({"run": "best"}, "number of a run"),
        ({"titel": "a"}, "did you mean 'title'"),
    ],
)
def test_options_that_do_not_fit(studies, options, message):
    with pytest.raises(InputError, match=message):
        plot(studies, **options)


@pytest.mark.parametrize("stretch", [(1, 1), (3, 1), (1, 2)])
def test_routes_fill_their_frame(stretch):
    points = np.random.default_rng(1).uniform(0, 100, (40, 2)) * stretch
    instance = build_instance(coordinates=points, demand=[0] + [1] * 39, capacity=40)
    axes = plot(check(instance, [range(1, 40)]), output="a.png")
    on_figure = (axes.transData + axes.figure.transFigure.inverted()).transform(points)
    assert np.ptp(on_figure, axis=0).min() > 0.55


def test_routes_across_the_antimeridian_stay_local():
    instance = build_instance(lat_lon=[(-16.8, 179.95), (-16.7, -179.95), (-16.9, 179.9)], demand=[0, 1, 1], capacity=5)
    assert np.ptp(plot(check(instance, [[1, 2]]), output="a.png").get_xlim()) < 0.3


def test_many_loads_are_rows_of_colour():
    instance = random_instance(1, 400)
    [image] = plot(check(instance, np.arange(1, 401).reshape(200, 2)), "loads", output="a.png").images
    peaks = 100 * instance.delivery[1:].reshape(200, 2).sum(axis=1) / instance.capacity
    assert image.get_array()[:, 0].tolist() == pytest.approx(sorted(peaks))


def test_the_legend_of_boxed_gaps_has_only_the_configurations():
    both = [solve(read_instance("example"), runs=4, generations=count) for count in (1, 2)]
    legend = plot(both, "gaps", output="gaps.png").get_legend()
    assert [text.get_text().strip() for text in legend.get_texts()] == ["generations=1", "generations=2"]


@pytest.mark.parametrize(("kind", "log"), [("ecdf", None), ("convergence", "xy"), ("islands", "y")])
def test_log_axes_have_plain_numbers(studies, kind, log):
    axes = plot(studies, kind, log=log, output="a.png")
    labels = [each.get_text() for axis in (axes.xaxis, axes.yaxis) for each in axis.get_ticklabels(which="both")]
    assert "log" in (axes.get_xscale(), axes.get_yscale())
    assert not [label for label in labels if "$" in label]
