"""Subsidy applications: their parcels, their ponds and hedges, and none of their personal details."""

import html

import pytest
import shapely
from boundary_samples import ROBOT, joined, projected, run, save, zipped
from drawn_farm import DITCH, FIELD, HOME, POND, TREE, assert_ground, corners, listed, warned
from other_programs import write_with_gdal

from field_route_planner import Datum, InputError, load_job

FRANCE, REUNION = Datum(47.9, 1.48), Datum(-21.1, 55.4)
WEST, EAST = shapely.box(0, 0, 100, 100), shapely.box(100, 0, 200, 100)
SECRETS = ("Confidentiel", "012345678")


def gml2(shape, datum, crs):
    points = f"<gml:coordinates>{joined(projected(corners(shape, datum), crs), '{x},{y}')}</gml:coordinates>"
    if not shape.area:
        return f"<gml:{shape.geom_type}>{points}</gml:{shape.geom_type}>"
    ring = f"<gml:outerBoundaryIs><gml:LinearRing>{points}</gml:LinearRing></gml:outerBoundaryIs>"
    return f"<gml:Polygon>{ring}</gml:Polygon>"


def telepac(datum=FRANCE, crs="EPSG:2154", commune="28001", parcels=(WEST, EAST)):
    def drawn(shape):
        return f"<geometrie>{gml2(shape, datum, crs)}</geometrie>"

    inside = "".join(
        f'<parcelle><descriptif-parcelle numero-parcelle="{number}"/>{drawn(shape)}</parcelle>'
        for number, shape in enumerate(parcels, 1)
    )
    return (
        f'<producteurs><producteur numero-pacage="{SECRETS[1]}">'
        f'<demandeur><nom>{SECRETS[0]}</nom></demandeur><rpg><ilot numero-ilot="4">'
        f"<commune>{commune}</commune>{drawn(FIELD)}<parcelles>{inside}</parcelles>"
        f"</ilot><sna-declaree><typeSna>A1</typeSna>{drawn(POND)}</sna-declaree>"
        f"<sna-declaree><typeSna>V1</typeSna><largeur>6</largeur>{drawn(TREE)}</sna-declaree>"
        f"<zdh-declaree>{drawn(WEST)}</zdh-declaree></rpg></producteur></producteurs>"
    )


@pytest.mark.parametrize("place", [(FRANCE, "EPSG:2154", "28001"), (REUNION, "EPSG:2975", "97411")])
def test_telepac_gives_parcels_less_what_is_not_farmed(tmp_path, place):
    """In the system of the department. A tree is as wide as the file says."""
    path = save(tmp_path / "a.xml", telepac(*place))
    assert list(listed(path)[0]) == ["îlot 4 parcelle 1", "îlot 4 parcelle 2"]
    assert_ground(load_job(path, field=1), WEST, POND, datum=place[0])
    job = load_job(path, field=2)
    assert_ground(job, EAST, TREE.buffer(3, quad_segs=8), datum=place[0])
    assert warned(job, "'zdh-declaree'")


def test_a_telepac_block_with_no_parcels_is_the_field(tmp_path):
    assert list(listed(save(tmp_path / "a.xml", telepac(parcels=())))[0]) == ["îlot 4"]


def telepac_shapefiles(folder):
    """As in the first years: with no .prj, and the farm's number in each row and each file's name."""
    for kind, shapes in (("ilot", [FIELD]), ("parcelle", [FIELD]), ("sna", [POND])):
        records = [
            (shapely.Polygon(projected(corners(shape, FRANCE), "EPSG:2154")), {"PACAGE": SECRETS[1]})
            for shape in shapes
        ]
        write_with_gdal(
            folder / f"Dossier-PAC-2016_{kind}-2016_{SECRETS[1]}.shp", "ESRI Shapefile", records, None
        )
    save(folder / f"Dossier-PAC-2016_dossier_{SECRETS[1]}.xml", "<dossier/>")
    return save(folder / "all.zip", zipped({file.name: file.read_bytes() for file in folder.iterdir()}))


def test_the_shapefiles_of_telepac(tmp_path):
    """The parcel counts, and not the block with the same outline."""
    job = load_job(telepac_shapefiles(tmp_path))
    assert "parcelle" in job.name
    assert_ground(job, FIELD, POND, datum=FRANCE)


@pytest.mark.parametrize("form", ["xml", "shapefiles"])
def test_no_personal_detail_reaches_a_plan_or_a_report(tmp_path, form):
    name = f"Dossier-PAC-2026_dossier_{SECRETS[1]}.xml"
    path = save(tmp_path / name, telepac(parcels=[FIELD])) if form == "xml" else telepac_shapefiles(tmp_path)
    outputs = [tmp_path / f"plan.{ending}" for ending in ("geojson", "html", "kml", "xml")]
    result = run("plan", path, *ROBOT, *(word for output in outputs for word in ("-o", output)))
    assert result.code == 0
    written = result.out + result.err + "".join(output.read_text("utf-8") for output in outputs)
    # Nine digits in a row also turn up after a decimal point.
    assert [secret for secret in SECRETS if secret in written.replace(f".{SECRETS[1]}", "")] == []


def application(crs, stated):
    def part(tag, number, shape, inside=""):
        geometry = gml2(shape, HOME, crs).replace(">", f' srsName="{crs}">' if stated else ">", 1)
        return (
            f"<fa:{tag}><fa:geometrie>{html.escape(geometry)}</fa:geometrie>"
            f"<fa:teilflaechennummer>{number}</fa:teilflaechennummer>{inside}</fa:{tag}>"
        )

    parts = part("hauptnutzungsflaeche", "1.01", WEST) + part("streifen", "1.02", EAST)
    parts += part("landschaftselement", "1.03", POND) + part("sperrflaeche", "1.04", DITCH)
    return f"<fa:flaechenantrag>{part('gesamtparzelle', 1, FIELD, parts)}</fa:flaechenantrag>"


@pytest.mark.parametrize(
    ("crs", "stated"), [("EPSG:25833", True), ("EPSG:5650", False), ("EPSG:4647", False)]
)
def test_a_german_application_gives_the_farmed_parts(tmp_path, crs, stated):
    """Any other part is kept clear. An easting that begins with its zone needs no stated system."""
    path = save(tmp_path / "a.xml", application(crs, stated))
    assert list(listed(path)[0]) == ["1.01", "1.02"]
    assert_ground(load_job(path, field="1.01"), WEST, POND, DITCH)
    assert_ground(load_job(path, field="1.02"), EAST, DITCH)


def test_a_german_application_whose_zone_is_unknown_is_a_question(tmp_path):
    with pytest.raises(InputError, match="--crs"):
        load_job(save(tmp_path / "a.xml", application("EPSG:25833", stated=False)), field=1)


def test_the_bavarian_portal(tmp_path):
    outline = shapely.Polygon(projected(corners(FIELD), "EPSG:25832")).wkt
    fields = f"<Feldstueck><Name>Leite</Name><Geometrie>{outline}</Geometrie></Feldstueck><Feldstueck/>"
    job = load_job(save(tmp_path / "a", f"<Ergebnis><Betrieb><Name>Hof</Name>{fields}</Betrieb></Ergebnis>"))
    assert_ground(job, FIELD)
    assert (job.name, warned(job, "1 field(s) of the file have no outline")) == ("Leite", True)


def test_north_rhine_westphalia(tmp_path):
    """Its GML need not state the system. Its other file holds no shapes, and the message says where they
    are."""
    member = (
        f"<elan:tschlag><elan:GEO_COORD_>{gml2(FIELD, HOME, 'EPSG:25832')}</elan:GEO_COORD_></elan:tschlag>"
    )
    text = f"<wfs:FeatureCollection><gml:featureMember>{member}</gml:featureMember></wfs:FeatureCollection>"
    assert_ground(load_job(save(tmp_path / "a.gml", text)), FIELD)
    with pytest.raises(InputError, match="give its GML file"):
        load_job(save(tmp_path / "a.xml", "<nn><land><parzelle/></land></nn>"))
