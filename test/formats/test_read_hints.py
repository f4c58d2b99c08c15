"""What might be an obstacle becomes one, by whatever words the file marks it; the rest is named."""

import pytest
import shapely
from boundary_samples import iso_line, joined, kml, kml_area, partfield, save, taskdata, zipped
from drawn_farm import (
    DITCH,
    FIELD,
    POND,
    TREE,
    assert_ground,
    corners,
    depots_of,
    geojson,
    listed,
    lonlat,
    warned,
)
from other_programs import write_with_gdal

from field_route_planner import InputError, load_job

YARD = shapely.Point(0, 50)


@pytest.mark.parametrize("shape", [TREE, DITCH, POND], ids=["point", "line", "polygon"])
@pytest.mark.parametrize(
    "about",
    [
        {"role": "Tree"},
        {"type": "obstacle"},
        {"TYP": "Hindernis"},
        {"Objektart": "Strommast"},
        {"kategorie": "Baeume"},
        {"soort": "Sloot"},
        {"nature": "Étang"},
        {"tipo": "árbol"},
        {"feature_type": "No-Go Area"},
        {"natural": "water"},
        {"obstacle": True},
        {"zweck": "Hindernis"},
        {"name": "Old oak 2"},
        {"name": "Entwässerungsgraben"},
        {"name": "Rów"},
        {"name": "Дерево"},
        {"navn": "Grøft"},
        {"name": "7", "description": "keep out, it is soft"},
    ],
    ids=str,
)
def test_the_usual_words_mark_an_obstacle(tmp_path, shape, about):
    """In any attribute that says what a thing is, and in many languages. It is no depot and no field."""
    job = load_job(path := geojson(tmp_path / "a", (shape, about), (FIELD, {"name": "A"})))
    assert_ground(job, FIELD, shape)
    assert (job.depots, list(listed(path)[0])) == ((), ["A"])


@pytest.mark.parametrize("shape", [TREE, DITCH], ids=["point", "line"])
def test_a_type_that_is_not_understood_is_kept_clear(tmp_path, shape):
    """With a warning that names it."""
    job = load_job(geojson(tmp_path / "a", FIELD, (shape, {"type": "Wombat"})))
    assert_ground(job, FIELD, shape)
    assert warned(job, "'Wombat'", "may be an obstacle")


@pytest.mark.parametrize(
    "about",
    [
        {},
        {"name": "North"},
        {"name": "tank by the oak"},
        {"type": "Point"},
        {"category": "B2"},
        {"type": "Güllelager"},
        {"type": "concrete", "name": "Lagoon"},
        {"type": "organic"},
        {"name": "Pond", "refill_seconds": 60},
        {"name": "Oak", "role": "depot"},
        {"owner": "Stone", "obstacle": "no"},
    ],
    ids=str,
)
def test_a_plain_point_stays_a_depot(tmp_path, about):
    """Also with a type that the field has too, or a word that only says where it stands."""
    job = load_job(geojson(tmp_path / "a", (FIELD, {"type": "organic"}), (YARD, about)))
    assert (list(depots_of(job).values()), job.obstacles, job.warnings) == ([[0, 50]], (), ())


def test_a_depot_that_may_be_an_obstacle_is_both(tmp_path):
    job = load_job(geojson(tmp_path / "a", FIELD, (TREE, {"name": "Water tank"})))
    assert [depot.radius for depot in job.depots] == [1]
    assert warned(job, "'Water tank'", "kept clear")


@pytest.mark.parametrize("about", [{}, {"name": "AB along the hedge"}, {"type": "tramline"}], ids=str)
def test_a_line_with_no_sign_of_an_obstacle_is_named(tmp_path, about):
    job = load_job(geojson(tmp_path / "a", FIELD, (DITCH, about)))
    assert_ground(job, FIELD)
    assert warned(job, "may be driven over", *about.values())


def test_fields_that_are_called_after_things_stay_fields(tmp_path):
    """Since they lie beside each other. Their type alone takes none away if that would leave no field."""
    beside = shapely.box(200, 0, 300, 100)
    path = geojson(tmp_path / "a", (FIELD, {"name": "Pond"}), (beside, {"name": "Oak Wood"}))
    assert listed(path) == ({"Pond": 20_000, "Oak Wood": 10_000}, "")
    assert len(listed(geojson(path, (FIELD, {"type": "forest"}), (beside, {"type": "forest"})))[0]) == 2
    assert len(listed(geojson(path, FIELD, (beside, {"type": "forest"})))[0]) == 1


def test_a_fence_round_the_field_is_not_filled_in(tmp_path):
    """Unlike a closed line within it, which is a pond's bank even with no name."""
    fence, bank = (shapely.LineString(shape.exterior.coords) for shape in (FIELD, POND))
    job = load_job(geojson(tmp_path / "a", FIELD, (fence, {"role": "obstacle"}), bank))
    assert_ground(job, FIELD, fence, POND)


def placemark(name, geometry):
    return f"<Placemark><name>{name}</name>{geometry}</Placemark>"


def kml_point(shape):
    return f"<Point><coordinates>{joined(corners(shape), '{x},{y}')}</coordinates></Point>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def test_folders_of_a_kml_file(tmp_path):
    """At any depth. The farm's own name says nothing, and a folder of depots outweighs nothing but names."""
    text = kml(
        folder(
            "Oak Farm",
            kml_area("A", corners(FIELD)),
            placemark("North", kml_point(YARD)),
            folder("Hindernisse", folder("2026", placemark("7", kml_point(TREE)))),
            folder("Depots", placemark("Oak", kml_point(shapely.Point(200, 50)))),
        )
    )
    job = load_job(save(tmp_path / "a", text))
    assert_ground(job, FIELD, TREE)
    assert list(depots_of(job)) == ["North", "Oak"]


def test_all_else_in_a_kml_file_is_used_or_named(tmp_path):
    track = "".join(f"<gx:coord>{x} {y} 0</gx:coord>" for x, y in corners(DITCH))
    ((x, y),) = corners(TREE)
    text = kml(
        kml_area("A", corners(FIELD)),
        placemark("ditch", f"<gx:MultiTrack><gx:Track>{track}</gx:Track></gx:MultiTrack>"),
        placemark(
            "", f"<Model><Location><longitude>{x}</longitude><latitude>{y}</latitude></Location></Model>"
        ),
        placemark("to be drawn", ""),
        "<GroundOverlay><name>photo</name></GroundOverlay><NetworkLink><name>pipes</name></NetworkLink>",
    )
    job = load_job(save(tmp_path / "a", text))
    assert_ground(job, FIELD, DITCH, TREE)
    assert warned(job, "'to be drawn', 'photo'")
    assert warned(job, "not followed", "'pipes'")


def test_points_and_lines_in_the_record_of_an_area(tmp_path):
    """A field's one point is its label and a line on its edge its border. An obstacle has neither."""
    border = shapely.LineString(FIELD.exterior.coords[:2])
    field = shapely.GeometryCollection([FIELD, FIELD.centroid, border, DITCH])
    job = load_job(
        geojson(tmp_path / "a", field, (shapely.GeometryCollection([POND, TREE]), {"role": "obstacle"}))
    )
    assert_ground(job, FIELD, DITCH, POND, TREE)
    assert warned(job, "label or border")


def test_files_beside_the_boundary(tmp_path):
    """Those whose name speaks of obstacles are read, whatever their kind, and the others are named."""
    row = [shapely.Point(x, 20) for x in (20, 50, 90)]
    write_with_gdal(tmp_path / "north.shp", "ESRI Shapefile", [(lonlat(FIELD), {})])
    write_with_gdal(tmp_path / "ponds.shp", "ESRI Shapefile", [(lonlat(POND), {})])
    save(tmp_path / "farm_trees.csv", "lat,lon\n" + joined(corners(shapely.MultiPoint(row)), "{y},{x}\n", ""))
    save(tmp_path / "yields.csv", "lat,lon,t\n")
    save(tmp_path / "README.txt", "The north field")
    job = load_job(tmp_path)
    assert_ground(job, FIELD, POND, *row)
    assert warned(job, "not read ('yields.csv')")
    assert warned(load_job(tmp_path / "north.shp"), "'ponds.shp' beside it")


def test_a_damaged_file_of_obstacles_is_an_error(tmp_path):
    members = {"a.geojson": geojson(tmp_path / "a", FIELD).read_text(), "Hindernisse.kml": "<kml><Placemark>"}
    with pytest.raises(InputError, match=r"Hindernisse\.kml.*cut short"):
        load_job(save(tmp_path / "a.zip", zipped(members)))


def test_an_obstacle_in_a_farm_file_is_never_lost_to_its_coordinates(tmp_path):
    """One that lies by no field is named, and one in an unknown system is an error."""
    far = (shapely.Point(9000, 0), {"role": "obstacle", "name": "pylon"})
    geojson(tmp_path / "fields.geojson", FIELD, shapely.box(300, 0, 400, 100), far)
    assert warned(load_job(tmp_path, field=1), "lie by no field", "'pylon'")
    save(tmp_path / "obstacles.wkt", "SRID=4326;POINT (654321 5815000)")
    with pytest.raises(InputError, match=r"obstacle.*not degrees"):
        load_job(tmp_path, field=1)


def rows(prefix, shape):
    return joined(corners(shape), prefix + ",{y},{x}\n", "")


SPOTS = shapely.MultiPoint([(20, 20), (50, 20), (30, 35)])
BEND = shapely.LineString([(100, 20), (150, 20), (150, 60)])
OPEN_POND = shapely.LineString(POND.exterior.coords[:4])


@pytest.mark.parametrize(
    ("more", "obstacles"),
    [
        (rows("obstacle,tree", SPOTS), SPOTS.geoms),
        (rows("Baum,", SPOTS), SPOTS.geoms),
        ("".join(rows(f"obstacle,Pole {n}", spot) for n, spot in enumerate(SPOTS.geoms)), SPOTS.geoms),
        (rows("obstacle,ditch", BEND), [BEND]),
        (rows("obstacle,", DITCH), [DITCH]),
        (rows("obstacle,pond", OPEN_POND) + rows("obstacle,Oak", TREE), [POND, TREE]),
        ("".join(f"obstacle,pond {n},{y},{x}\n" for n, (x, y) in enumerate(corners(OPEN_POND))), [POND]),
        (rows("obstacle,", SPOTS), [SPOTS.convex_hull, *SPOTS.geoms]),
    ],
    ids=[
        "trees",
        "type",
        "numbered poles",
        "ditch",
        "two rows",
        "pond and oak",
        "numbered corners",
        "unclear",
    ],
)
@pytest.mark.parametrize("heading", ["role", "Type"])
def test_rows_of_obstacles_in_a_list_of_points(tmp_path, heading, more, obstacles):
    """They are spots, a line or an area, as their words say. Where nothing says, all that they could be."""
    text = f"{heading},name,lat,lon\n" + rows("field,A", FIELD) + more
    assert_ground(load_job(save(tmp_path / "a.csv", text)), FIELD, *obstacles)


def test_a_list_of_points_with_names_alone(tmp_path):
    """A tree is not made a corner of the field. If all have names of their own, the user is asked."""
    text = "name,lat,lon\n" + rows("A", FIELD) + rows("Oak", TREE)
    assert_ground(load_job(save(tmp_path / "a.csv", text)), FIELD, TREE)
    named = "".join(f"P{n},{y},{x}\n" for n, (x, y) in enumerate(corners(FIELD)[:4]))
    with pytest.raises(InputError, match="line 6, 'Oak', may be a corner or an obstacle"):
        load_job(save(tmp_path / "a.csv", "name,lat,lon\n" + named + rows("Oak", TREE)))
    assert_ground(load_job(save(tmp_path / "a.csv", "name,lat,lon\n" + named.replace("P2", "Oak"))), FIELD)


def test_a_name_that_is_spelt_in_two_ways_is_one_outline(tmp_path):
    names = ["Blé", "Blé", "BLE\u0301", "blé."]
    body = "".join(f"{name},{y},{x}\n" for name, (x, y) in zip(names, corners(FIELD), strict=False))
    other = rows("B", shapely.box(300, 0, 400, 100))
    assert_ground(load_job(save(tmp_path / "a.csv", "field,lat,lon\n" + body + other), field="Blé"), FIELD)


@pytest.mark.parametrize("kinds", [["RTK", "RTK", "float", "RTK"], ["post", "fence", "post", "tree"]])
def test_a_column_of_types_that_only_describes_the_corners(tmp_path, kinds):
    body = "".join(f"{kind},{y},{x}\n" for kind, (x, y) in zip(kinds, corners(FIELD), strict=False))
    assert_ground(load_job(save(tmp_path / "a.csv", "type,lat,lon\n" + body)), FIELD)


@pytest.mark.parametrize("at", range(4))
def test_a_corner_of_another_type_is_not_lost_from_the_outline(tmp_path, at):
    """The field would shrink to a triangle, so the user is asked."""
    body = "".join(f"{'post' * (n == at)},{y},{x}\n" for n, (x, y) in enumerate(corners(FIELD)[:4]))
    with pytest.raises(InputError, match="may be a corner or an obstacle"):
        load_job(save(tmp_path / "a.csv", "type,lat,lon\n" + body))


def iso_point(kind, shape, name=""):
    return joined(corners(shape), f'<PNT A="{kind}" B="{name}" C="{{y}}" D="{{x}}"/>')


def test_every_kind_of_isoxml_element_is_used_or_named(tmp_path):
    """A kind that says nothing of the ground is named, and any other is kept clear."""
    strip = shapely.box(0, 0, 200, 5)
    inside = (
        f'<PLN A="8">{iso_line(1, corners(POND))}</PLN><PLN A="11">{iso_line(1, corners(strip))}</PLN>'
        + iso_line(6, corners(DITCH), 'B="Graben"')
        + iso_line(6, corners(BEND))
        + iso_point(1, TREE)
        + iso_point(4, YARD, "store")
    )
    job = load_job(save(tmp_path / "a", taskdata(partfield(inside, ring=corners(FIELD)))))
    assert_ground(job, FIELD, POND, strip, DITCH, TREE)
    assert list(depots_of(job)) == ["store"]
    assert warned(job, "not used: 'drainage'")


def test_an_obstacle_that_isoxml_gives_to_the_neighbour(tmp_path):
    """It counts where it lies. One that only keeps the neighbour's machine out of this field does not."""
    inside = iso_point(5, TREE) + f'<PLN A="6">{iso_line(1, corners(FIELD))}</PLN>'
    text = partfield(name="a", ring=corners(FIELD)) + partfield(
        inside, "b", corners(shapely.box(200, 0, 300, 100))
    )
    assert_ground(load_job(save(tmp_path / "a", taskdata(text)), field="a"), FIELD, TREE)


def test_a_pond_that_a_terminal_saved_as_a_field_or_in_a_task(tmp_path):
    """A field that is only called after a pond stays a field."""
    task = f'<TSK><TZN><PLN A="6">{iso_line(1, corners(DITCH))}</PLN></TZN></TSK>'
    text = partfield(name="Teich", ring=corners(POND)) + partfield(name="Pond", ring=corners(FIELD)) + task
    assert_ground(load_job(save(tmp_path / "a", taskdata(text))), FIELD, POND, DITCH)


def test_flags_of_agopengps(tmp_path):
    save(tmp_path / "Field.txt", "$FieldDir\nA\n$Offsets\n0,0\nStartFix\n52.47,11.28\n")
    save(tmp_path / "Boundary.txt", "$Boundary\nFalse\n4\n0,0,0\n200,0,0\n200,100,0\n0,100,0\n")
    flags = joined(corners(TREE), "{y},{x},120,30,0.5,0,1,1\n") + joined(
        corners(YARD), "{y},{x},0,50,0,1,2,Tank\n"
    )
    save(tmp_path / "Flags.txt", "$Flags\n2\n" + flags)
    job = load_job(tmp_path)
    assert_ground(job, FIELD, TREE, slack=2)
    assert list(depots_of(job)) == ["Tank"]
    save(tmp_path / "Flags.txt", "$Flags\n3\n" + flags)
    with pytest.raises(InputError, match=r"Flags\.txt.*cut short"):
        load_job(tmp_path)


def test_gml_records_within_records(tmp_path):
    """A hedge that stands within its parcel's element is found, and known by its tag."""

    def held(tag, shape, inside=""):
        points = f"<posList>{joined(corners(shape), '{x} {y}')}</posList>"
        area = f"<Polygon><exterior><LinearRing>{points}</LinearRing></exterior></Polygon>"
        geometry = area if shape.area else f"<LineString>{points}</LineString>"
        return f"<{tag}><shape>{geometry}</shape>{inside}</{tag}>"

    text = f"<farm>{held('parcel', FIELD, '<features>' + held('hedge', DITCH) + '</features>')}</farm>"
    assert_ground(load_job(save(tmp_path / "a", text)), FIELD, DITCH)
