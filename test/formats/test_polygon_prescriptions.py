"""Prescriptions that are polygons with a column of rates, and the units of any prescription."""

from dataclasses import replace

import pytest
import shapely
from boundary_samples import kml, kml_area, projected, save
from drawn_farm import FIELD, corners, geojson, lonlat, warned
from drawn_maps import JOB, SPREADER, hectares
from other_programs import write_with_gdal

from field_route_planner import InputError, Job, Zone, with_prescription
from field_route_planner.formats.read.prescription.units import units_in_name

WEST, EAST = shapely.box(0, 0, 50, 100), shapely.box(50, 0, 200, 100)


def halves(tmp_path, west, east):
    return geojson(tmp_path / "map.geojson", (WEST, west), (EAST, east))


@pytest.mark.parametrize(
    ("name", "driver", "crs"),
    [
        ("a.shp", "ESRI Shapefile", "EPSG:25832"),
        ("a.gpkg", "GPKG", "EPSG:3857"),
        ("a.kml", "KML", "OGC:CRS84"),
        ("a.gml", "GML", "EPSG:25833"),
        ("a.geojson", "GeoJSON", "EPSG:32632"),
    ],
)
def test_another_programs_files_in_their_own_systems(tmp_path, name, driver, crs):
    """Ids, areas and yields are not taken for the rate, and the system of the field's file does not count."""
    records = [
        (
            shapely.Polygon(projected(corners(shape), crs)),
            {"zone": n, "area_ha": 1, "yield_t_ha": 8, "kg_ha": rate},
        )
        for n, (shape, rate) in enumerate(((WEST, 80.5), (EAST, 120)))
    ]
    job = with_prescription(
        JOB, write_with_gdal(tmp_path / name, driver, records, crs), SPREADER, crs="EPSG:2154"
    )
    assert (hectares(job), job.warnings) == ({80.5: 0.5, 120: 1.5}, ())


def test_tables_with_decimal_commas(tmp_path):
    """One has a polygon on each row, and the other a corner."""
    pairs = (("a", WEST, "80,5"), ("b", EAST, "120"))
    shapes = "Name;Rate (kg/ha);WKT\n" + "".join(f"{n};{rate};{lonlat(s).wkt}\n" for n, s, rate in pairs)
    rows = (f"{n};{rate};{y};{x}\n" for n, s, rate in pairs for x, y in corners(s))
    for text in (shapes, "Name;Rate (kg/ha);lat;lon\n" + "".join(rows)):
        assert hectares(with_prescription(JOB, save(tmp_path / "a.csv", text), SPREADER)) == {
            80.5: 0.5,
            120: 1.5,
        }


@pytest.mark.parametrize(
    ("column", "units"),
    [
        ("kg_ha", ["kg/ha"]),
        ("Rate (gal/ac)", ["gal/ac"]),
        ("Menge m³/ha", ["m3/ha"]),
        ("doseLPerHa", ["l/ha"]),
        ("rate 2 kg ha-1", ["kg/ha"]),
        ("rate 1000 seeds/ha", ["x 1000 seeds/ha"]),
        ("rate_l", ["l/ha"]),
        ("Tgt_Rate_l", ["l/ha", "lb/ac"]),
        ("Tgt_Rate_k", ["kg/ha", "ksds/ac"]),
        ("total_ha", []),
        ("targetha", []),
        ("rate", []),
    ],
)
def test_units_in_the_names_of_columns(column, units):
    """A shapefile cuts a name to ten letters, which may leave several readings."""
    assert [unit.name for unit in units_in_name(column)] == units


@pytest.mark.parametrize(
    ("about", "given", "unit", "rate"),
    [
        ({"rate": 0.1, "unit": "t/ha"}, None, "kg", 100),
        ({"rate": 100, "Units": "kg"}, None, "kg", 100),
        ({"name": "1,5 dt/ha"}, None, "kg", 150),
        ({"lbs_ac": 100}, None, "kg", 112.085),
        ({"gal_ac": 10}, None, "l", 93.5396),
        ({"Tgt_Rate_l": 100}, None, "l", 100),
        ({"Tgt_Rate_l": 100}, None, "kg", 112.085),
        ({"seeds_m2": 0.012}, None, "seeds", 120),
        ({"rate": 80}, "%", None, 80),
        ({"rate": 70}, "machine", None, 70),
        ({"kg_ha": 100}, "0,78 l/ha", "l", 78),
        ({"role": "zone", "rate": 70}, None, "t", 70),
    ],
)
def test_rates_are_converted_to_the_machines_unit(tmp_path, about, given, unit, rate):
    """Wherever the unit is stated."""
    path = geojson(tmp_path / "map.geojson", (FIELD, about))
    [zone] = with_prescription(JOB, path, replace(SPREADER, unit=unit), unit=given).zones
    assert zone.rate == pytest.approx(rate, rel=1e-5)


@pytest.mark.parametrize(
    ("about", "machine", "question"),
    [
        ({"rate": 90}, {}, "give --prescription-unit"),
        ({"Tgt_Rate_t": 1}, {}, "may be in t/ha or ton/ac"),
        ({"kg_ha": 90, "unit": "lb/ac"}, {}, "may be in lb/ac or kg/ha"),
        ({"n_kg_ha": 90, "p_kg_ha": 30}, {}, "--prescription-layer with one of 'n_kg_ha' .*'p_kg_ha'"),
        ({"id": 1, "area": 2}, {}, "none of its columns is called a rate"),
        ({"crop": "rye"}, {}, "no polygons with a column of numbers"),
        ({"kg_ha": 90}, {"unit": None}, "give --unit with t or kg"),
        ({"kg_ha": 90}, {"rate": None}, "give --rate, such as the map's mean of 90"),
        ({"kg_ha": 90}, {"unit": "l"}, "the machine counts in l"),
        ({"t_ha": 100}, {}, "differs 1,000 times"),
        ({"g_ha": 100}, {}, "differs 1,000 times"),
        ({"kg_ha": 0}, {}, "gives this field nothing"),
        ({"kg_ha": -9999}, {}, "'kg_ha' of polygon 1 is -9999"),
        ({"kg_ha": "1,200"}, {}, "ambiguous"),
    ],
)
def test_a_doubt_is_a_question(tmp_path, about, machine, question):
    """The error names the flag that answers it."""
    with pytest.raises(InputError, match=question):
        with_prescription(
            JOB, geojson(tmp_path / "map.geojson", (FIELD, about)), replace(SPREADER, **machine)
        )


def test_a_column_or_a_product_is_picked_by_name(tmp_path):
    """In any letter case."""
    path = halves(tmp_path, {"N_kg_ha": 90, "P_kg_ha": 40}, {"N_kg_ha": 110, "P_kg_ha": 60})
    assert hectares(with_prescription(JOB, path, SPREADER, layer="P_kg_ha")) == {40: 0.5, 60: 1.5}
    records = [(FIELD, {"product": name, "kg_ha": rate}) for name, rate in (("Urea", 90), ("Lime", 200))]
    with pytest.raises(InputError, match=r"'Urea' .*'Lime'"):
        with_prescription(JOB, geojson(path, *records), SPREADER)
    assert hectares(with_prescription(JOB, path, SPREADER, layer="lime")) == {200: 2}


def test_rates_in_names_are_told_from_other_names(tmp_path):
    """Google Earth lets people set nothing else."""
    names = ((FIELD, "Hill"), (WEST, "80 kg/ha"), (EAST, "0.12 t/ha"))
    path = save(tmp_path / "a.kml", kml(*(kml_area(name, corners(shape)) for shape, name in names)))
    assert hectares(with_prescription(JOB, path, SPREADER)) == {80: 0.5, 120: 1.5}


def test_layers_are_one_map_unless_they_lie_on_each_other(tmp_path):
    """And a polygon that names no product belongs to each."""
    geojson(tmp_path / "low.geojson", (WEST, {"kg_ha": 0}))
    geojson(tmp_path / "high.geojson", (EAST, {"kg_ha": 120, "product": "Urea"}))
    assert hectares(with_prescription(JOB, tmp_path, SPREADER)) == {0: 0.5, 120: 1.5}
    geojson(tmp_path / "last year.geojson", (FIELD, {"kg_ha": 70}))
    with pytest.raises(InputError, match="3 maps of this field"):
        with_prescription(JOB, tmp_path, SPREADER)
    assert hectares(with_prescription(JOB, tmp_path, SPREADER, layer="last year")) == {70: 2}


def test_what_the_map_leaves_out_is_a_warning_and_text_an_error(tmp_path):
    """An empty cell says nothing, while a word may have meant a rate."""
    job = with_prescription(JOB, halves(tmp_path, {"kg_ha": 500}, {"kg_ha": None}), SPREADER)
    assert hectares(job) == {500: 0.5}
    assert warned(job, "leaves out 1.50 ha (75.0%)")
    assert warned(job, "differs 5 times")
    with pytest.raises(InputError, match="polygon 2 is 'high'"):
        with_prescription(JOB, halves(tmp_path, {"kg_ha": 90}, {"kg_ha": "high"}), SPREADER)


def test_hairlines_close_the_later_polygon_counts_and_the_map_replaces_zones(tmp_path):
    """What lies far from the field is dropped."""
    shapes = [
        WEST,
        shapely.box(50.01, -900, 900, 900),
        shapely.box(10, 10, 60, 30),
        shapely.box(0, 999, 9, 1100),
    ]
    path = geojson(
        tmp_path / "map.geojson", *zip(shapes, ({"kg_ha": r} for r in (90, 90, 0, 70)), strict=True)
    )
    job = with_prescription(replace(JOB, zones=[Zone(FIELD, 5)]), path, SPREADER)
    assert hectares(job) == {90: 1.9, 0: 0.1}
    assert job.zones[1].shape.geom_type == "Polygon"
    assert FIELD.buffer(6).covers(job.zones[1].shape)
    assert warned(job, "replaces the 1 zone")
    assert warned(job, "the later one counts")


def test_a_map_of_another_place_is_an_error(tmp_path):
    """Also that of a neighbour which overlaps a little, and one on Earth for a field that is not."""
    for west in (198, 5000):
        path = geojson(tmp_path / "map.geojson", (shapely.box(west, 0, west + 200, 100), {"kg_ha": 90}))
        with pytest.raises(InputError, match="misses the field"):
            with_prescription(JOB, path, SPREADER)
    with pytest.raises(InputError, match="field is in plain metres"):
        with_prescription(Job(FIELD), path, SPREADER)
    local = save(tmp_path / "a.csv", f"kg_ha;WKT\n90;{WEST.wkt}\n")
    assert hectares(with_prescription(Job(FIELD), local, SPREADER)) == {90: 0.5}
