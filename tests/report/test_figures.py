"""What a figure draws is what the tables hold."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import StepPatch

from ctop_models.errors import InputError
from ctop_models.search.lateness import fit_lateness
from ctop_report.contents import CHARTS, figure, figure_names
from ctop_report.figures.ground import View, draw_ground, view_of
from ctop_report.figures.render import drawing_of, own_style, svg_of
from ctop_report.page import report_html
from ctop_report.tables import Tables
from data_lake.tables.lateness import lateness_frames
from data_lake.tables.quality import Quality
from tasks.stages.network import NETWORK
from tests.generators import datetime_at, option, small_case, tos_table
from tests.report.sources import HOSTILE, Altered, crowded, evaluated, pacific, source_of
from tests.search.test_lateness import CALM, CASE, day

OF_OTHERS = ("sweep", "days", "policies", "daily_gain", "worst_day", "scenarios", "lateness")
OF_A_STUDY = [name for name in CHARTS if name not in OF_OTHERS]


def stacked(axes, size):
    """The size of each whole bar, whose parts are in one container for each colour."""
    return sum(np.array([size(bar) for bar in bars]) for bars in axes.containers)


def texts(axes):
    return [text.get_text() for text in axes.texts]


def test_a_study_has_every_figure_but_those_of_other_runs(study):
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
    code = "import sys, ctop_report.markdown; sys.exit('matplotlib.pyplot' in sys.modules)"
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


def ground_at(view, *place):
    point = shapely.Point(view.project(*np.array([place], float).T)[0])
    inside = {
        layer: any(shapely.Polygon(ring).contains(point) for ring in view.geography[layer] if len(ring) > 3)
        for layer in ("lake", "land")
    }
    return next((layer for layer, holds in inside.items() if holds), "sea")


@pytest.mark.parametrize(
    "view, places",
    [
        (View(-78, 40, 400, 300), {(-77, 39.5): "land", (-73, 38): "sea", (-81, 42.2): "lake"}),
        (View(180, 66, 400, 300), {(178, 67): "land", (-178, 67): "land", (-177, 63): "sea"}),
        (View(0, 88, 1500, 1500), {(-40, 75): "land", (0, 89): "sea", (100, 74): "land"}),
    ],
    ids=["the US east coast", "the 180th meridian", "the pole"],
)
def test_the_map_has_land_where_land_is(view, places):
    assert {place: ground_at(view, *place) for place in places} == places


@pytest.mark.parametrize("seed", range(12))
def test_the_ground_is_drawn_anywhere_at_any_scale(seed):
    random = np.random.default_rng(seed)
    size = 40 * 125 ** (seed / 11)
    view, axes = View(random.uniform(-180, 180), random.uniform(-89, 89), size, size), Figure().add_subplot()
    draw_ground(axes, view)
    assert len(axes.patches) == sum(map(bool, view.geography.values()))
    assert view.geography["land"] or size < 1500


def test_a_map_far_inland_has_borders():
    assert len(View(8, 47, 120, 100).geography["border"]) >= 4


def test_a_figure_is_drawn_again_only_when_its_own_tables_change(study):
    drawn = []

    def counted_chart(tables):
        drawn.append(tables)
        return CHARTS["delays"](tables)

    flights = study.table("assignments")
    other_table, own_table = (
        Altered(study, costs=study.table("costs")[:1]),
        Altered(study, assignments=flights[:30]),
    )
    found = [drawing_of("x", counted_chart, Tables(source)) for source in (study, other_table, own_table)]
    assert len(drawn) == 2 and found[0] is found[1]
    assert found[0].caption.endswith("of 39.") and found[2].caption.endswith("of 30.")


def test_a_figure_appears_once_its_table_does(study):
    assert [bool(drawing_of("x", CHARTS["tree"], Tables(each))) for each in (pacific(), study)] == [
        False,
        True,
    ]


def test_lateness_is_drawn_beside_the_normal_error():
    frames = lateness_frames(fit_lateness(CASE, pd.concat([*CALM, day(9, cancelled=40)])), Quality())
    fit, days = figure(Altered(pacific(), **frames), "lateness").axes
    measured, normal = (np.interp(5, *line.get_data()) for line in fit.lines)
    assert (measured, normal) == pytest.approx((75, 84.1), abs=1.5)
    assert [[bar.get_height() for bar in bars] for bars in days.containers] == [[2] * 4, [40]]


def test_scenarios_follow_only_the_history_that_was_known():
    source = from_history()
    axes = figure(source, "scenarios").axes[0]
    past, *scenarios = (line.get_ydata().tolist() for line in axes.lines[:3])
    assert (past, scenarios) == ([30, 20, 20], [[16, 16], [28, 28]])
    page = report_html(source)
    assert "Scenarios of estimated capacity" in page and "Demand against estimated capacity" in page
    assert "The capacities are an estimate from on-time records" in page


def from_history():
    source, now = pacific().after(NETWORK), datetime_at(-3600)
    times = [datetime_at(hours * 3600) for hours in (-40, -30, -3, -2, 2)]
    history = {
        "time": times,
        "known_at": [*times[:3], datetime_at(0), times[4]],
        "hourly_rate": [5, 30, 20, 9, 7.0],
    }
    return Altered(
        source,
        capacity_history=pd.DataFrame(history).assign(pca="PCA", estimate=True),
        scenarios=pd.DataFrame(source.case.scenarios.items(), columns=["scenario", "probability"]).assign(
            parts_at=datetime_at(1800), made_at=now, estimate=True
        ),
    )


def test_many_areas_are_numbered_and_all_labelled():
    drawn = figure(crowded(100, 20, 2, 1), "map")
    assert sorted(map(int, texts(drawn.axes[0]))) == list(range(1, 21))
    assert "20: SECTOR_19" in [text.get_text() for text in drawn.legends[0].texts]


def test_a_network_alone_has_the_figures_that_need_no_plan():
    assert figure_names(pacific().after(NETWORK)) == ["map", "pca_demand", "network", "tree"]
