"""Shapes as the case gives them, in GeoJSON files, and as the `areas` table."""

import json

import pytest
import shapely
from pydantic import ValidationError

from ctop_io.ingest.tables import areas_frame
from ctop_io.readers.geojson import read_parts, with_geojson_shapes
from ctop_models.case.resources import Shape
from ctop_models.errors import InputError
from tests.tracks.flying import GATE, NORTH, case_with, crossings, fly, ingested

BOX = [[9, 41], [11, 41], [11, 43], [9, 43], [9, 41]]
HOLE = [[9.5, 41.5], [9.5, 42.5], [10.5, 42.5], [10.5, 41.5], [9.5, 41.5]]
POLYGON = {"type": "Polygon", "coordinates": [BOX]}
LINE = {"type": "LineString", "coordinates": GATE["line"]}


def feature(geometry, **properties):
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return {"type": "FeatureCollection", "features": features, **members}


@pytest.fixture
def outline_in(tmp_path):
    def read(document, name=None, encoding="utf-8"):
        text = document if isinstance(document, str) else json.dumps(document, ensure_ascii=False)
        (tmp_path / "areas.geojson").write_text(text, encoding)
        return Shape(geojson=read_parts(tmp_path / "areas.geojson", name)).outline()

    return read


@pytest.mark.parametrize(
    ("shape", "message"),
    [
        ({"polygon": [[0, 0], [2, 2], [2, 0], [0, 2]]}, "crosses itself near 1, 1"),
        ({"polygon": [[0, 0], [1, 1], [2, 2]]}, "has no area"),
        ({"polygon": [[0, 0], [1, 1], [0, 0]]}, "three different corners"),
        ({"line": [[1, 1], [1, 1]]}, "two different points"),
        ({"line": [[37, -122], [38, -122]]}, r"looks swapped. Give the longitude first: \[-122, 37\]"),
        ({"line": [[500_000, 4_000_000], [0, 0]]}, "not on Earth"),
        ({"airport": "KEWRR"}, "no airport has the code"),
        (GATE | {"airport": "EWR"}, "both line and airport"),
        (GATE | {"floor_feet": 30_000, "ceiling_feet": 20_000}, "must be below its ceiling"),
        ({"airport": "EWR", "floor_feet": 100}, "needs a line"),
        (GATE | {"feature": "ZDC"}, "Name the file with `geojson`"),
    ],
)
def test_a_bad_shape_is_refused(shape, message):
    with pytest.raises(ValidationError, match=message):
        Shape.model_validate(shape)


@pytest.mark.parametrize(
    "document",
    [
        POLYGON,
        feature(POLYGON),
        collection(feature(POLYGON), crs={"type": "name", "properties": {"name": "EPSG:4326"}}),
        {"type": "MultiPolygon", "coordinates": [[BOX]]},
        {"type": "GeometryCollection", "geometries": [POLYGON, {"type": "Point", "coordinates": [0, 0]}]},
        {"type": "Polygon", "coordinates": [[[*corner, 1000] for corner in BOX[:-1]]]},
    ],
)
def test_each_form_of_geojson_gives_the_same_area(outline_in, document):
    assert outline_in(document).equals(shapely.box(9, 41, 11, 43))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_feature_is_picked_by_name_in_any_encoding(outline_in, encoding):
    document = collection(feature(LINE, name="Bern", beside="Genève"), feature(POLYGON, NAME="Genève"))
    assert outline_in(document, "genève", encoding).area == 4


@pytest.mark.parametrize(
    ("document", "name", "message"),
    [
        ("", None, "not JSON"),
        ("[1, 2]", None, "not GeoJSON"),
        ("[" * 100_000, None, "not GeoJSON"),
        ({"type": "LineString", "coordinates": [[1, "n/a"], [2, 2]]}, None, "two numbers, but one has 'n/a'"),
        ({"type": "LineString", "coordinates": [[1, 1]] * 100_001}, None, "more than 100,000 corners"),
        ({"type": "Point", "coordinates": [1, 2]}, None, "use `circle`"),
        (collection(feature(LINE, name="ZDC"), feature(LINE, name="ZNY")), None, "2 features.*ZDC, ZNY"),
        (collection(feature(LINE, name="ZDC")), "ZDCC", "Did you mean 'ZDC'"),
        (collection(feature(LINE), crs={"properties": {"name": "EPSG:3857"}}), None, "Export it in WGS 84"),
        ({"type": "GeometryCollection", "geometries": [LINE, POLYGON]}, None, "lines or of polygons"),
        ({"type": "LineString", "coordinates": [[37, -122], [38, -122]]}, None, "looks swapped"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_geojson_names_the_file_and_the_cause(outline_in, document, name, message):
    with pytest.raises(InputError, match=rf"areas\.geojson.*{message}"):
        outline_in(document, name)


def test_a_name_matches_however_its_accents_are_stored(outline_in):
    assert outline_in(collection(feature(POLYGON, name="Gene\u0300ve")), "Genève").area == 4


def test_a_hole_is_outside_its_polygon(tmp_path):
    (tmp_path / "ring.json").write_text(json.dumps({"type": "Polygon", "coordinates": [BOX, HOLE]}))
    case, files = with_geojson_shapes(case_with({"GATE": {"geojson": "ring.json"}}), tmp_path)
    assert files == [tmp_path / "ring.json"]
    assert crossings(ingested(fly((10, 42), NORTH), pcas=case.pcas)) == {"A": 5}
    assert areas_frame(case)["ring"].tolist() == [0, 1]


def test_every_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"(?s)a\.json.*b\.json"):
        with_geojson_shapes(case_with({"A": {"geojson": "a.json"}, "B": {"geojson": "b.json"}}), tmp_path)


def test_the_areas_table_has_a_row_for_each_outline():
    pacific = {"polygon": [[179, 0], [-179, 0], [-179, 1], [179, 1]], "floor_feet": 100}
    areas = areas_frame(case_with({"L": GATE, "P": pacific, "A": {"airport": "EWR"}, "NONE": {}}))
    assert areas["resource"].tolist() == ["L", "P", "P", "A"]
    assert areas["kind"].tolist() == ["line", "polygon", "polygon", "airport"]
    assert areas["floor"].fillna(0).tolist() == [0, 100, 100, 0]
    assert areas["longitude"][3] == pytest.approx([-74.17], abs=0.01)
