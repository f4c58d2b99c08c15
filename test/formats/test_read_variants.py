"""The same content, saved as other programs and people save it, gives the same field."""

import re

import numpy as np
import pytest
from boundary_samples import NAME, RING, TEXTS, joined, lonlat_of, save

from field_route_planner import InputError, load_job

SAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "windows code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "blank rows": lambda text: "\n\n" + text.replace("\n", "\n  \n"),
    "upper case": str.upper,
    "lower case": str.lower,
}


def same_field(job):
    return lonlat_of(job, job.field) == pytest.approx(np.array(RING), abs=1e-9)


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("form", TEXTS)
def test_encodings_line_ends_and_letter_case(tmp_path, form, saved):
    """Corners and name are unchanged."""
    job = load_job(save(tmp_path / NAME, SAVED[saved](TEXTS[form])))
    assert same_field(job)
    assert job.name.lower() == NAME.lower()


@pytest.mark.parametrize("form", TEXTS)
def test_a_title_row(tmp_path, form):
    """Text above the content is passed over."""
    assert same_field(load_job(save(tmp_path / "a", "Fields of Hill Farm, 2026\n\n" + TEXTS[form])))


def with_decimal_commas(text):
    return re.sub(r"(\d\d)\.(\d)", r"\1,\2", text)


@pytest.mark.parametrize(
    "text",
    [
        TEXTS["csv"].replace(",", ";"),
        with_decimal_commas(TEXTS["csv"].replace(",", ";")),
        with_decimal_commas("sep=;\nBreite;Länge\n;\n" + joined(RING, "{y};{x};\n", "")),
        with_decimal_commas("lat,lon\n" + joined(RING, '"{y}","{x}"\n', "")),
        with_decimal_commas("lat lon\n" + joined(RING, "{y} {x}\n", "")),
        *(with_decimal_commas(TEXTS[form]) for form in ("wkt", "gml", "isoxml")),
    ],
)
def test_semicolons_and_decimal_commas(tmp_path, text):
    """They are read wherever they can mean only one thing."""
    assert same_field(load_job(save(tmp_path / "a", text)))


@pytest.mark.parametrize("form", ["geojson", "kml", "csv"])
def test_decimal_commas_among_separating_commas_are_named(tmp_path, form):
    """They are never read as other numbers."""
    with pytest.raises(InputError, match="decimal points"):
        load_job(save(tmp_path / "a", with_decimal_commas(TEXTS[form])))


def test_grouped_digits(tmp_path):
    """1.200,5 is certain, and 1,200 is not."""
    path = save(tmp_path / "a.csv", "x;y\n1.000,5;0\n1 200,5;0\n1,200.5;100\n")
    assert load_job(path, crs="local").field.bounds == (1000.5, 0, 1200.5, 100)
    with pytest.raises(InputError, match="line 3: the comma of 1,200 is ambiguous"):
        load_job(save(path, "x;y\n900;0\n1,200;0\n1,200;100\n"), crs="local")


def test_a_guessed_code_page_is_owned_up_to(tmp_path):
    """A declared one is obeyed without a word."""
    text = TEXTS["kml"].replace(NAME, "Поле")
    assert "Windows-1252" in load_job(save(tmp_path / "a", text.encode("cp1251"))).warnings[0]
    declared = text.replace("?>", ' encoding="windows-1251"?>').encode("cp1251")
    job = load_job(save(tmp_path / "a", declared))
    assert (job.name, job.warnings) == ("Поле", ())


def test_one_stray_byte_does_not_garble_the_rest(tmp_path):
    """UTF-8 with a character pasted in from a Windows program."""
    data = TEXTS["geojson"].replace(NAME, "Поле é").encode().replace("é".encode(), b"\xe9")
    assert load_job(save(tmp_path / "a", data)).name == "Поле é"
