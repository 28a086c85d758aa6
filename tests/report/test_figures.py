"""What a figure draws is what the tables hold."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib.collections import LineCollection
from matplotlib.patches import StepPatch

from ctop_models.errors import InputError
from ctop_report.figures import CHARTS, figure, figure_names
from ctop_report.figures.render import own_style, svg_of
from ctop_report.figures.view import view_of
from tasks.stages.network import NETWORK
from tests.generators import option, small_case, tos_table
from tests.report.sources import HOSTILE, crowded, evaluated, pacific, source_of

OF_A_STUDY = [name for name in CHARTS if name not in ("sweep", "days")]


def stacked(axes, size):
    """The size of each whole bar, whose parts are in one container for each colour."""
    return sum(np.array([size(bar) for bar in bars]) for bars in axes.containers)


def texts(axes):
    return [text.get_text() for text in axes.texts]


def test_a_study_has_every_figure_but_those_of_a_series(study):
    assert figure_names(study) == OF_A_STUDY


@pytest.mark.parametrize("name", OF_A_STUDY)
def test_every_figure_draws_and_is_labelled_synthetic(study, name):
    with own_style():
        assert "(synthetic data)" in svg_of(figure(study, name))


def test_a_legend_keeps_names_with_an_underscore_or_dollars(study):
    with own_style():
        assert f">{HOSTILE['scenario']} (75%)<" in svg_of(figure(study, "holding"))


def test_a_figure_shows_in_a_notebook(study):
    assert figure(study, "network")._repr_png_().startswith(b"\x89PNG")


def test_pyplot_is_never_imported():
    code = (
        "import sys, ctop_report.markdown, ctop_report.series; sys.exit('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_wrong_name_gets_a_suggestion(study):
    with pytest.raises(InputError, match=r"no figure 'cots'\. Did you mean 'costs'"):
        figure(study, "cots")
    with pytest.raises(InputError, match=r"nothing to show in the figure 'search'\. Use one of: map"):
        figure(pacific(), "search")


def test_cost_bars(study):
    totals = pd.concat([study.table("costs"), study.table("starts")])["total"].round(6)
    bound = study.table("lower_bound")["lower_bound"].round(6)
    drawn = np.concatenate(
        [stacked(axes, lambda bar: bar.get_width()) for axes in figure(study, "costs").axes]
    )
    assert set(drawn.round(6)) == {*totals, *bound}


@pytest.mark.parametrize("name, table", [("saturation", "saturation_rounds"), ("interpolation",) * 2])
def test_heuristics_columns(study, name, table):
    (axes,) = figure(study, name).axes
    totals = study.table(table)["total"]
    assert stacked(axes, lambda bar: bar.get_height()) == pytest.approx(totals.to_numpy())
    assert texts(axes) == [f"least: {totals.min():.1f}"]


def test_demand_and_rate_at_an_fca():
    source = evaluated(pacific(), [[3, 5, 4, 6, 10], [9] * 5])
    axes, loads = figure(source, "fca_demand").axes[0], source.table("fca_loads").query("fca == 'FCA'")
    before, after = (patch.get_data().values for patch in axes.patches if isinstance(patch, StepPatch))
    assert (before.tolist(), after[::2].tolist()) == (loads["before"].tolist(), loads["after"].tolist())
    *capacities, rate = (line.get_ydata()[::2].tolist() for line in axes.lines[:3])
    assert capacities == [[4, 4, 4, 4], [4, 4, 10, 10]]
    assert rate == [3, 5, 4, 6] + [10] * (len(loads) - 4)


def test_demand_at_a_pca_includes_fixed_traffic(study):
    before, after, fixed = (patch.get_data().values for patch in figure(study, "pca_demand").axes[0].patches)
    assert (before.sum(), fixed.sum()) == (40, 1)
    assert after.sum() == 40 - study.table("assignments")["rerouted"].sum()


def test_holding_is_drawn_above_and_below_the_line(study):
    drawn = [line for axes in figure(study, "holding").axes for line in axes.lines if line.get_gid()]
    heights, loads = np.concatenate([line.get_ydata()[::2] for line in drawn]), study.table("pca_loads")
    assert heights[heights > 0].sum() == loads["holding_before"].sum()
    assert -heights[heights < 0].sum() == loads["holding_after"].sum()


def test_every_delayed_flight_is_in_the_histogram(study):
    (axes,) = figure(study, "delays").axes
    assert stacked(axes, lambda bar: bar.get_height()).sum() == study.table("costs")["delayed"].iloc[0]


def test_small_airlines_share_a_bar_and_none_is_lost():
    (axes,) = figure(crowded(200, 2, 2, 1), "equity").axes
    names = texts(axes)[::2]
    assert names[-1].startswith("(28 others)")
    assert sum(int(name.split(": ")[1].split()[0]) for name in names) == 200


def test_links_both_ways_share_an_arc():
    case = small_case(pcas={"A": {}, "B": {}})
    ways = [{"A": 0, "B": 900}, {"A": 0, "B": 900}, {"B": 0, "A": 1800}]
    tos = tos_table(*(option(f"N{number}", crossings) for number, crossings in enumerate(ways)))
    source = source_of(case, np.full((2, 1, 1), 9), tos).after(NETWORK)
    assert texts(figure(source, "network").axes[0]) == ["FCA", "FA", "PCA", "A", "B", "15/30 min"]


def test_the_tree_says_when_scenarios_part(study):
    assert "12:30Z" in texts(figure(study, "tree").axes[0])


def test_routes_run_straight_across_the_180th_meridian(study):
    axes = figure(study, "map").axes[1]
    *_, kept, taken = (
        lines.get_segments() for lines in axes.collections if isinstance(lines, LineCollection)
    )
    assert (len(kept + taken), len(taken)) == (39, study.table("assignments")["rerouted"].sum())
    assert all((np.diff(line[:, 0]) > 0).all() and np.abs(line).max() < axes.get_xlim()[1] for line in kept)
    assert [label.get_text() for label in axes.get_xticklabels()] == ["175°E", "180°", "175°W"]


@pytest.mark.parametrize(
    "areas",
    [[[8, 47]], [[0, 85], [120, 85], [-120, 85]], [[-74, 40], [0, 51]], [[179, -40], [-179, -41]]],
    ids=["an airport", "round the pole", "an ocean apart", "the far south"],
)
def test_a_map_shows_all_of_its_areas(areas):
    areas = np.array(areas, float)
    view = view_of(areas, np.empty((0, 2)))
    assert view.shows(view.project(*areas.T)).all()
    assert all(view.graticule())


def test_many_areas_are_numbered_and_all_labelled():
    drawn = figure(crowded(100, 20, 2, 1), "map")
    assert sorted(map(int, texts(drawn.axes[0]))) == list(range(1, 21))
    assert "20: SECTOR_19" in [text.get_text() for text in drawn.legends[0].texts]


def test_a_network_alone_has_the_figures_that_need_no_plan():
    assert figure_names(pacific().after(NETWORK)) == ["map", "pca_demand", "network", "tree"]
