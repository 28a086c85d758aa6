import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.affinity import translate

from ctop_models.case.resources import Shape
from ctop_models.errors import InputError
from ctop_models.tracks.crossings import areas_of, first_entries
from ctop_models.tracks.findings import Finding
from ctop_models.tracks.polylines import Polylines
from tests.reference.crossings import SPHERE, densified, first_entry
from tests.tracks.flying import GATE, NORTH, SOUTH, counted, crossings, fly, ingested

BOX = [[9, 41], [11, 41], [11, 43], [9, 43]]
OPEN_TO_THE_SOUTH = [[9, 41], [9.5, 41], [9.5, 42], [10.5, 42], [10.5, 41], [11, 41], [11, 43], [9, 43]]


def entry(shape, *tracks):
    return crossings(ingested(*tracks, pcas={"GATE": shape})).get("A")


@pytest.mark.parametrize(
    ("shape", "minutes"),
    [
        ({"polygon": BOX}, 10),
        ({"polygon": [*BOX, BOX[0]]}, 10),
        ({"polygon": BOX[::-1]}, 10),
        ({"polygon": OPEN_TO_THE_SOUTH}, 20),
        ({"polygon": [[9, 41.51], [11, 41.51], [11, 41.52], [9, 41.52]]}, 15.1),
        ({"circle": {"centre": [10, 42], "radius_nm": 30}}, 15),
        ({"line": [[9, 43], [11, 43], [11, 41], [9, 41]]}, 10),
        ({"line": [[10, 42], [11, 42]]}, 20),
        ({"line": [[10.001, 42], [11, 42]]}, None),
        ({"line": [[-20, 42], [40, 42]]}, 20),
        (GATE | {"floor_feet": 35_000}, 20),
        (GATE | {"ceiling_feet": 35_000}, 20),
        (GATE | {"floor_feet": 35_100}, None),
        ({"polygon": BOX, "ceiling_feet": 34_900}, None),
    ],
)
@pytest.mark.parametrize("step", [0.5, 40])
def test_first_entry(shape, minutes, step):
    assert entry(shape, fly(SOUTH, NORTH, step=step)) == pytest.approx(minutes, abs=0.02)


def test_a_flight_that_enters_twice_crosses_once():
    frames = ingested(fly((8, 41.5), (12, 41.5), (8, 41.6)), pcas={"GATE": {"polygon": OPEN_TO_THE_SOUTH}})
    assert len(frames["tos"]) == 1
    assert crossings(frames) == {"A": pytest.approx(10 * np.cos(np.radians(41.5)), abs=0.02)}


def test_a_flight_that_starts_inside_enters_at_its_first_point():
    frames = ingested(fly((10, 42), NORTH, (10.5, 42), start=7), pcas={"GATE": {"polygon": BOX}})
    assert crossings(frames) == {"A": 7}
    assert counted(frames, Finding.STARTS_INSIDE) == 1


def test_a_climb_enters_through_the_floor():
    assert entry({"polygon": BOX, "floor_feet": 24_500}, fly(SOUTH, NORTH, lands=True)) == 12.25


def test_a_descent_enters_through_the_ceiling():
    shape = {"polygon": [[9, 42], [11, 42], [11, 45], [9, 45]], "ceiling_feet": 10_000}
    assert entry(shape, fly(SOUTH, NORTH, lands=True)) == 35


def test_a_floor_is_refused_when_no_track_has_altitudes():
    with pytest.raises(InputError, match="GATE has a floor or a ceiling, but the tracks have no altitudes"):
        entry(GATE | {"floor_feet": 1000}, fly(SOUTH, NORTH).drop(columns="altitude"))


def test_one_flight_with_no_altitude_crosses_and_is_reported():
    tracks = fly(SOUTH, NORTH, altitude=np.nan), fly(SOUTH, NORTH, flight_id="B")
    frames = ingested(*tracks, pcas={"GATE": GATE | {"ceiling_feet": 1000}})
    assert crossings(frames) == {"A": 20}
    assert counted(frames, Finding.NO_ALTITUDE) == 1


@pytest.mark.parametrize(
    ("shape", "eastbound", "westbound"),
    [
        ({"line": [[180, -1], [180, 1]]}, 30, 30),
        ({"line": [[-180, -1], [-180, 1]]}, 30, 30),
        ({"line": [[179, -1], [-179, 1]]}, 30, 30),
        ({"polygon": [[179, -1], [-178, -1], [-178, 1], [179, 1]]}, 20, 10),
        ({"polygon": [[179, -1], [182, -1], [182, 1], [179, 1]]}, 20, 10),
        ({"circle": {"centre": [180, 0], "radius_nm": 60}}, 20, 20),
        ({"line": [[0, -1], [0, 1]]}, None, None),
    ],
)
@pytest.mark.parametrize("step", [0.7, 60])
def test_across_the_180th_meridian(shape, eastbound, westbound, step):
    ends = (177, 0), (-177, 0)
    assert entry(shape, fly(*ends, step=step)) == pytest.approx(eastbound, abs=0.04)
    assert entry(shape, fly(*ends[::-1], step=step)) == pytest.approx(westbound, abs=0.04)


def test_over_the_pole():
    cap = {"polygon": [[0, 88], [90, 88], [180, 88], [-90, 88]]}
    assert entry(cap, fly((20, 85), (-160, 85), step=100)) == pytest.approx(30, abs=0.02)


def test_one_area_with_swapped_coordinates_is_named():
    quality = ingested(fly(SOUTH, NORTH), pcas={"GATE": GATE, "B": {"line": [[42, 9], [42, 11]]}})["quality"]
    assert "B (its longitude and latitude look swapped)" in quality["example"].tolist()


def test_tracks_that_fit_the_areas_only_when_swapped_are_refused():
    with pytest.raises(InputError, match="swapped"):
        ingested(fly(SOUTH[::-1], NORTH[::-1]))


def test_tracks_of_another_day_are_refused():
    with pytest.raises(InputError, match="no flight on 2025-08-01, but from 2025-07-15 to 2025-07-15"):
        ingested(fly(SOUTH, NORTH), date="2025-08-01")


def random_shape(random, centre):
    corners = random.choice([4, 8, 80])
    bearings = (np.arange(corners) + random.random(corners) * 0.9) * 360 / corners
    ring = around(centre, bearings, random.uniform(50e3, 400e3, corners)).tolist()
    limits = random.choice([{}, {"floor_feet": 20_000}, {"floor_feet": 15_000, "ceiling_feet": 25_000}])
    return Shape.model_validate(random.choice([{"polygon": ring}, {"line": ring[:3]}]) | limits)


def around(centre, bearings, metres):
    return np.column_stack(SPHERE.fwd(*np.tile(centre, (len(metres), 1)).T, bearings, metres)[:2])


def random_track(random, centre):
    count = random.integers(2, 6)
    corners = around(centre, random.uniform(0, 360, count), random.uniform(0, 600e3, count))
    seconds = np.append(0, SPHERE.line_lengths(*corners.T)).cumsum() / 230
    return np.column_stack([corners, seconds, random.uniform(0, 40_000, count)])


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from([-179.5, -75, 0, 178]), st.sampled_from([-60, 0, 40, 75]))
def test_entries_agree_with_shapely(seed, longitude, latitude):
    random = np.random.default_rng(seed)
    shapes = {name: random_shape(random, (longitude, latitude)) for name in "AB"}
    tracks = [random_track(random, (longitude, latitude)) for _ in range(4)]
    lines = Polylines(np.cumsum([0, *map(len, tracks)]), *np.concatenate(tracks).T.copy())
    expected = [[reference_entry(track, shape) for shape in shapes.values()] for track in tracks]
    np.testing.assert_allclose(first_entries(lines, areas_of(shapes)), expected, atol=2)


def reference_entry(track, shape):
    outline = shapely.union_all([translate(shape.outline(), turn) for turn in (-360, 0, 360)])
    return first_entry(
        densified(track, 5000), outline, shape.floor_feet or -np.inf, shape.ceiling_feet or np.inf
    )
