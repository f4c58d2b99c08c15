"""Prescriptions in ISOXML: grids of both types, and treatment zones that are polygons."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from boundary_samples import save, zipped
from drawn_farm import warned
from drawn_maps import JOB, SPREADER, grid, hectares, task_data, zone

from field_route_planner import InputError, load_job, with_prescription

WEST = shapely.box(0, 0, 50, 100)


def rate_at(job, x, y):
    [rate] = [zone.rate for zone in job.zones if zone.shape.contains(shapely.Point(x, y))]
    return rate


@pytest.mark.parametrize(
    ("name", "layer", "unit", "rate", "whole", "in_field"),
    [
        ("onesoil_v3", "seed", "kg", 20, 1151.2142, 1140.9291),
        ("onesoil_v3", "TSK2", "l", 20, 1143.9000, 1133.9755),
        ("onesoil_v3", "Fertilizers", "t", 0.05, 2.8536548, 2.8291442),
        ("sdf_v4", None, "kg", 220, 474.5666, 474.5666),
    ],
)
def test_real_maps_have_the_totals_of_another_reader(shared, name, layer, unit, rate, whole, in_field):
    """That is isoxml 0.0.4 from PyPI, with areas on the ellipsoid. sdf_v4 itself states 474.2 kg."""
    path = shared / "data/formats/isoxml" / name
    plain = load_job(path)
    job = with_prescription(plain, path, replace(SPREADER, unit=unit, rate=rate), layer=layer)
    assert sum(z.rate * z.shape.area for z in job.zones) / 1e4 == pytest.approx(whole, rel=1e-5)
    inside = sum(z.rate * z.shape.intersection(job.field).area for z in job.zones) / 1e4
    assert inside == pytest.approx(in_field, rel=1e-5)
    assert (warned(plain, "--prescription"), warned(job, "--prescription")) == (True, False)


def test_several_products_are_a_question(tmp_path):
    """A grid of type 2 holds a value for each in every cell, and its rows begin in the south."""
    cells = [[[9000, 2_000_000], [10_000, 0]], [[11_000, 1_000_000], [12_000, 0]]]
    path = task_data(tmp_path, zone(1, 0, 0, ddis=("0006", "0001")) + grid(tmp_path, cells, 2))
    with pytest.raises(
        InputError, match=r"--prescription-layer with one of 'urea' \(kg/ha\), 'water' \(l/ha\)"
    ):
        with_prescription(JOB, path, SPREADER)
    with pytest.raises(InputError, match="no map 'lime'"):
        with_prescription(JOB, path, SPREADER, layer="lime")
    urea = with_prescription(JOB, path, SPREADER, layer="urea")
    assert [rate_at(urea, x, y) for y in (25, 75) for x in (50, 150)] == [90, 100, 110, 120]
    water = with_prescription(JOB, path, replace(SPREADER, unit="m3", rate=0.2), layer="water")
    assert hectares(water) == {0: 1, 0.1: 0.5, 0.2: 0.5}
    assert water.zones[-1].name == "200 l/ha (water)"


def test_a_grid_of_codes_with_its_special_zones(tmp_path):
    """An unknown code and ground beyond the grid get the default, and none that for a lost position."""
    zones = zone(1, 8000) + zone(2, 12_000) + zone(3, 0) + zone(4, 9500) + zone(5, 7700)
    cells = grid(tmp_path, [[1, 2, 3, 99]], 1, bounds=(0, 0, 160, 100))
    job = with_prescription(JOB, task_data(tmp_path, zones + cells, 'H="4" I="5" J="3"'), SPREADER)
    assert (hectares(job), job.warnings) == ({80: 0.4, 120: 0.4, 0: 0.4, 95: 0.8}, ())


def test_the_default_holds_only_in_the_tasks_own_field(tmp_path):
    """The rest of a larger field is left out, and does not get the 0 of "out of field"."""
    zones = zone(1, 12_000, shape=WEST) + zone(2, 9000) + zone(3, 0)
    path = task_data(tmp_path, zones, 'H="2" J="3"', field=shapely.box(0, 0, 100, 100))
    job = with_prescription(JOB, path, SPREADER)
    assert hectares(job) == {120: 0.5, 90: 0.55}
    assert warned(job, "leaves out 0.95 ha", "rate of 100")


def test_the_placeholder_of_a_grid_is_no_default(tmp_path):
    """Some programs name that zone as the default, which would leave the rest of the field bare."""
    path = task_data(tmp_path, zone(1, 0) + grid(tmp_path, [[9000]], 2, bounds=WEST.bounds), 'H="1"')
    job = with_prescription(JOB, path, SPREADER)
    assert (hectares(job), warned(job, "leaves out 1.50 ha")) == ({90: 0.5}, True)


def test_cells_are_merged_without_gaps_and_far_ones_dropped(tmp_path):
    """Each point of the field has the rate of its own cell."""
    cells = np.random.default_rng(1).choice([8000, 10_000, 12_000], (100, 120))
    path = task_data(tmp_path, zone(1, 0) + grid(tmp_path, cells, 2, bounds=(-500, -500, 700, 500)))
    job = with_prescription(JOB, path, SPREADER)
    shapes = [zone.shape for zone in job.zones]
    whole = shapely.union_all(shapes)
    assert (len(shapes), all(shapely.is_valid(shapes)), len(whole.interiors)) == (3, True, 0)
    assert whole.area == pytest.approx(sum(shapely.area(shapes)), rel=1e-9)
    assert JOB.field.buffer(25).covers(whole)
    assert whole.covers(JOB.field)
    found = [[rate_at(job, x, y) * 100 for x in range(5, 200, 10)] for y in range(5, 100, 10)]
    assert found == cells[50:60, 50:70].tolist()


def test_a_smooth_map_is_rounded_and_one_too_fine_refused(tmp_path):
    """Rounding keeps the total."""
    cells = np.random.default_rng(1).integers(10_000, 20_000, (500, 500))
    job = with_prescription(
        JOB, task_data(tmp_path, zone(1, 0) + grid(tmp_path, cells[:40, :40], 2)), SPREADER
    )
    assert (len(job.zones) <= 101, warned(job, "rounded")) == (True, True)
    total = sum(zone.rate * zone.shape.area for zone in job.zones)
    assert total == pytest.approx(cells[:40, :40].mean() / 100 * JOB.field.area, rel=1e-3)
    with pytest.raises(InputError, match="over the limit of 200,000"):
        with_prescription(JOB, task_data(tmp_path, zone(1, 0) + grid(tmp_path, cells, 2)), SPREADER)


def test_a_neighbours_grid_misses_the_field(tmp_path):
    """Its box covers this field with zeros, and its edge overlaps by a metre."""
    cells = grid(tmp_path, [[0, 9000]], 2, bounds=(0, 0, 398, 100))
    path = task_data(tmp_path, zone(1, 0) + cells, field=shapely.box(0, 0, 400, 100))
    with pytest.raises(InputError, match="misses the field"):
        with_prescription(JOB, path, SPREADER)


def test_a_zip_a_folder_and_the_grids_own_file_all_serve(tmp_path):
    """And a grid that is cut short, negative or missing is named."""
    folder = tmp_path / "TASKDATA"
    task_data(folder, zone(1, 0) + grid(folder, [[9000, 11_000]], 2))
    archive = save(
        tmp_path / "a.zip", zipped({f"TASKDATA/{f.name}": f.read_bytes() for f in folder.iterdir()})
    )
    for path in (archive, tmp_path, cells := folder / "GRD00001.BIN"):
        assert hectares(with_prescription(JOB, path, SPREADER)) == {90: 1, 110: 1}
    for content, cause in (
        (b"1234", "4 bytes where its grid needs 8"),
        (b"\1\0\0\0\xff\xff\xff\xff", "-0.01"),
    ):
        save(cells, content)
        with pytest.raises(InputError, match=cause):
            with_prescription(JOB, folder, SPREADER)
    cells.unlink()
    with pytest.raises(InputError, match=r"GRD00001.bin' is missing"):
        with_prescription(JOB, folder, SPREADER)


@pytest.mark.parametrize(
    ("ddi", "scale", "rate", "is_doubted"),
    [("0006", 0.01, 90, False), ("0006", 1, 90, True), ("E001", 0.02, 180, False)],
)
def test_the_ddi_gives_the_unit_and_else_the_presentation(tmp_path, ddi, scale, rate, is_doubted):
    """Where the two disagree, a terminal applies what the DDI says."""
    path = task_data(tmp_path, zone(1, 9000, shape=JOB.field, ddis=(ddi,)).replace('C="PDT1"', 'E="VPN1"'))
    save(path, path.read_text().replace("<TSK", f'<VPN A="VPN1" B="0" C="{scale}" D="0" E="kg/ha"/><TSK'))
    job = with_prescription(JOB, path, SPREADER)
    assert (hectares(job), warned(job, "DDI")) == ({rate: 2}, is_doubted)
