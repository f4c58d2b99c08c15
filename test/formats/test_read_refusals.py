"""Files that are broken, foreign or hostile get a refusal that says why."""

import random
import sqlite3
import zipfile
from contextlib import closing, suppress

import pytest
from boundary_samples import (
    HOLE,
    RING,
    TEXTS,
    collection,
    feature,
    field,
    joined,
    partfield,
    run,
    save,
    shp,
    taskdata,
    zipped,
)

from field_route_planner import InputError, load_job
from field_route_planner.formats.read.files import MAX_BYTES

LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
BAD = {
    "empty": (b"", "empty"),
    "blank": (b"\xef\xbb\xbf \r\n", "empty"),
    "picture": (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a kind of file"),
    "prose": ("Dear Anna,\nthe field is\nby the mill.\n", "no boundary was recognised"),
    "web page": ("<!DOCTYPE html><html><body>Log in", "web page"),
    "other xml": ("<svg/>", "no boundary in it"),
    "other json": ('{"capacity": 3}', "not GeoJSON"),
    "spreadsheet": (zipped({"[Content_Types].xml": "<Types/>"}), "save its list of points as CSV"),
    "other archive": (zipped({"a.jpg": b"x"}), "no boundary file"),
    "no features": (collection(), "no field boundary"),
    "only a point": (collection(feature("Point", RING[0])), "no field boundary"),
    "empty polygon": ("POLYGON EMPTY", "empty"),
    "two corners": (collection(field(RING[:2])), "at least 3"),
    "flat": (collection(field([RING[0]] * 4)), "no area"),
    "nan": (collection(field([*RING[:2], (float("nan"), 56.6), *RING[2:]])), "NaN"),
    "deep json": ('{"a":' * 100_000, "nested too deeply"),
    "deep wkt": ("GEOMETRYCOLLECTION(" * 100_000 + "POINT(1 2)" + ")" * 100_000, "nested too deeply"),
    "entities": (f'<!DOCTYPE kml [<!ENTITY e0 "ha">{LAUGHS}]><kml>&e9;</kml>', "entities"),
    "external entity": ('<!DOCTYPE kml [<!ENTITY e SYSTEM "other.txt">]><kml>&e;</kml>', "entities"),
    "link": ("<kml><NetworkLink><Link><href>other.kml</href></Link></NetworkLink></kml>", "not followed"),
    "zip bomb": (zipped({"doc.kml": b" " * 20_000_000}), "zip bomb"),
    "leaves the archive": (zipped({"../doc.kml": TEXTS["kml"]}), "leaves the archive"),
    "absolute in the archive": (zipped({"/doc.kml": TEXTS["kml"]}), "leaves the archive"),
    "leaves the folder": (taskdata('<XFR A="../PFD00001" B="1"/>'), "outside its folder"),
    "misspelt role": (collection(field(), field(HOLE, role="obstacel")), "'obstacel': give one of"),
    "broken obstacle": (collection(field(), field(HOLE[:2], role="obstacle")), "obstacle: it has 2"),
    "gate as an area": (collection(field(), field(HOLE, role="gate")), "draw it as a point"),
    "list cut short": ("lat,lon\n" + joined(RING[:-1], "{y},{x}\n", "")[:-3], "cut short"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, case):
    """The command exits 2, names the file and writes nothing."""
    content, cause = BAD[case]
    path = save(tmp_path / "field.geojson", content)
    result = run("plan", path, "--width", 3, "--turn-radius", 2, "-o", tmp_path / "plan.geojson")
    assert result.code == 2
    assert str(path) in result.err
    assert cause in result.err
    assert list(tmp_path.iterdir()) == [path]


BINARY = {"shp": shp(RING, HOLE), "zip": zipped({"doc.kml": TEXTS["kml"]})}
WHOLE = {form: text.rstrip().encode() for form, text in TEXTS.items() if form != "csv"} | BINARY


@pytest.mark.parametrize("form", WHOLE)
def test_a_file_cut_anywhere_is_refused(tmp_path, form):
    """No part of a field is ever taken for the whole."""
    for size in range(0, len(WHOLE[form]), 3):
        with pytest.raises(InputError):
            load_job(save(tmp_path / "a", WHOLE[form][:size]))


@pytest.mark.parametrize("form", [*WHOLE, "csv"])
def test_damage_never_raises_anything_else(tmp_path, form):
    """With random bytes changed, a file is read or refused, and some are refused."""
    chance, read = random.Random(1), 0
    for _ in range(150):
        data = bytearray(WHOLE.get(form) or TEXTS[form].encode())
        for _ in range(chance.randint(1, 3)):
            data[chance.randrange(len(data))] = chance.choice(b'\0\xff\x7f09-e,. "<[(\n')
        with suppress(InputError):
            load_job(save(tmp_path / "a", bytes(data)))
            read += 1
    assert read < 150


def test_a_link_out_of_the_folder_is_not_followed(tmp_path):
    """An external file of task data must lie in its folder."""
    outside = save(tmp_path / "elsewhere.xml", f"<XFC>{partfield()}</XFC>")
    save(tmp_path / "TASKDATA/TASKDATA.XML", taskdata('<XFR A="PFD00001" B="1"/>'))
    (tmp_path / "TASKDATA/PFD00001.XML").symlink_to(outside)
    with pytest.raises(InputError, match="leaves the folder"):
        load_job(tmp_path / "TASKDATA")


def test_a_compression_with_no_bound_is_not_unpacked(tmp_path):
    """bzip2 could hide a bomb behind a small stated size."""
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("doc.kml", TEXTS["kml"])
    with pytest.raises(InputError, match="unpack it first"):
        load_job(tmp_path / "a.zip")


def test_a_missing_or_huge_file(tmp_path):
    """The size is judged before anything is read."""
    with pytest.raises(InputError, match="No such file"):
        load_job(tmp_path / "a")
    with open(tmp_path / "a", "wb") as file:
        file.truncate(MAX_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 256 MB"):
        load_job(tmp_path / "a")


def test_databases_that_are_foreign_cut_short_or_endless(tmp_path):
    """A GeoPackage's layer may be a view, which is given only so much time."""
    path = tmp_path / "a.gpkg"
    with closing(sqlite3.connect(path)) as database:
        database.execute(
            "CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition)"
        )
        with pytest.raises(InputError, match="not a GeoPackage"):
            load_job(path)
        database.executescript("""
            CREATE TABLE gpkg_geometry_columns
                AS SELECT 'layer' AS table_name, 'geom' AS column_name, 0 AS srs_id;
            CREATE VIEW layer AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
                SELECT i AS geom FROM n WHERE i < 0;
        """)
    with pytest.raises(InputError, match="interrupted"):
        load_job(path)
    with pytest.raises(InputError, match="damaged"):
        load_job(save(path, path.read_bytes()[:5000]))
