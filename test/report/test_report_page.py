"""The report in a real browser."""

import shutil
from contextlib import contextmanager
from dataclasses import replace

import pytest
from sample_plans import AWKWARD_NAMES, case_study, round_a_pond, two_trips

from field_route_planner.formats.write import save_plan

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 360, "height": 740}


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        pytest.skip("Chromium is not installed")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        yield browser
        browser.close()


@pytest.fixture
def report(browser, tmp_path):
    """Opens a plan's report, and fails on any console message, script error or further request."""

    @contextmanager
    def opened(plan, viewport=DESKTOP, **settings):
        save_plan(plan, path := tmp_path / "report.html")
        problems, requests = [], []
        with browser.new_context(viewport=viewport, offline=True, **settings) as context:
            page = context.new_page()
            page.set_default_timeout(120_000)
            page.on("console", lambda message: problems.append(message.text))
            page.on("pageerror", lambda error: problems.append(error))
            page.on("request", lambda request: requests.append(request.url))
            page.goto(path.as_uri())
            yield page
        assert (problems, requests) == ([], [path.as_uri()])

    return opened


def slide_to(page, metres):
    page.eval_on_selector(
        "#replay", "(e, v) => { e.value = v; e.dispatchEvent(new Event('input')); }", metres
    )
    return page.inner_text("#status")


def cells(page, section):
    return [row.locator("td").all_inner_texts() for row in page.locator(f"#{section} tbody tr").all()]


def test_the_tables_give_the_plans_figures(report):
    """Worked out by hand: trip 2 idles for 60 m and three half turns of 5 m radius."""
    with report(two_trips()) as page:
        assert cells(page, "trips") == [
            ["1", "south → north", "200 m", "16 m", "2 min", "3.00", "1.00"],
            ["2", "north → south", "160 m", "107 m", "2 min", "2.40", "1.60"],
            ["All", "", "360 m", "123 m", "4 min", "5.40", ""],  # 96 s and 122 s
        ]
        assert cells(page, "depots") == [["south", "", "1", "3.00"], ["north", "", "1", "2.40"]]
        marked, rest = cells(page, "unworked")
        assert marked == ["too wet", "1", "400 m²"]
        assert float(rest[2].removesuffix(" ha")) == pytest.approx(1.375 - 0.36 - 0.04, abs=0.006)
        assert "277 m (69%) less idle driving" in page.inner_text("#saving")
        assert "a note from the planner" in page.inner_text(".warnings")


def test_the_slider_moves_the_machine_and_the_tank(report):
    """Half-way along the first track the machine is at its middle, with 0.75 applied."""
    with report(two_trips(reverse=True)) as page:
        assert slide_to(page, 50) == "Trip 1 · 50 m · tank 3.25 · working"
        track = page.locator("#layer-swaths1 path").first.bounding_box()
        machine = page.locator("#machine circle").bounding_box()
        for start, size in (("x", "width"), ("y", "height")):
            assert machine[start] + machine[size] / 2 == pytest.approx(track[start] + track[size] / 2, abs=1)
        assert slide_to(page, 220) == "Trip 2 · 220 m · tank 4.00 · implement off"
        assert slide_to(page, 340) == "Trip 2 · 340 m · tank 2.50 · reversing"
        slide_to(page, 480)
        page.click("#play")
        page.locator("#status", has_text="495 m").wait_for()
        assert page.inner_text("#play") == "Play"


def test_trips_are_shown_one_at_a_time(report):
    """By the list, the arrows or the table, and the slider then spans that trip."""
    with report(case_study()) as page:

        def shown():
            return [int(g.get_attribute("data-trip")) for g in page.locator("#map .route:visible").all()]

        every = shown()
        assert len(every) == len(case_study().trips)
        page.select_option("#trip", "3")
        assert shown() == [3]
        assert slide_to(page, 0).startswith("Trip 3 ")
        assert slide_to(page, 1e9).startswith("Trip 3 ")
        page.click("#next")
        assert shown() == [4]
        page.click("[data-show='2']")
        assert shown() == [2]
        page.click("[data-show='2']")
        assert shown() == every


def test_zooming_enlarges_the_field_but_not_the_symbols(report):
    """And dragging moves the view."""
    with report(two_trips()) as page:
        field, pin = page.locator("#layer-swaths1"), page.locator("#machine circle")
        before = field.bounding_box(), pin.bounding_box()
        page.click("#zoom-in")
        zoomed = field.bounding_box()
        assert zoomed["width"] == pytest.approx(2 * before[0]["width"], abs=1)
        assert pin.bounding_box()["width"] == pytest.approx(before[1]["width"], abs=1)
        page.drag_and_drop(
            "#map", "#map", source_position={"x": 200, "y": 200}, target_position={"x": 240, "y": 200}
        )
        assert field.bounding_box()["x"] == pytest.approx(zoomed["x"] + 40, abs=1)


@pytest.mark.parametrize(
    "make",
    [case_study, lambda: round_a_pond("work"), lambda: two_trips(name="W" * 300, depots=("W" * 99, "b"))],
)
def test_the_page_fits_a_phone(report, make):
    """Nothing sticks out sideways, with long names or with no tank."""
    with report(make(), PHONE, is_mobile=True, has_touch=True) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
        assert page.locator("#map").bounding_box()["width"] > 320
        assert page.locator("#trips table").bounding_box()["width"] <= PHONE["width"] - 24
        assert "NaN" not in page.inner_text("body")


def test_paper_and_a_viewer_without_scripts_get_all_but_the_controls(report):
    """Mail programs and file previews run no scripts."""
    for settings, medium in (({}, "print"), ({"java_script_enabled": False}, "screen")):
        with report(two_trips(), **settings) as page:
            page.emulate_media(media=medium)
            assert all(
                page.is_visible(part) for part in ("#map", "#layer-scale", "#tank", "#trips", "#cards")
            )
            assert not any(
                page.is_visible(part) for part in ("#play", "#trip", "#machine", "#status", "#scale")
            )


@pytest.mark.parametrize("name", AWKWARD_NAMES[::3], ids=["script", "markup"])
def test_names_stay_text(report, name):
    """In the title, the map, the list, the tables and the warnings."""
    plan = two_trips(name=name, depots=(name, "b"))
    shown = name.split("\x00")[0]
    with report(
        replace(plan, warnings=(name,), uncovered=(replace(plan.uncovered[0], reason=name),))
    ) as page:
        assert page.title() == f"{shown}: route plan"
        for part in ("h1", "#trip", "#trips", "#depots", "#unworked", "#cards", ".warnings"):
            assert shown in page.text_content(part)
        assert shown[:20] in page.text_content("#layer-places")
        assert page.locator("script").count() == 2


def test_the_map_has_layers_of_passes_and_tonnes(report):
    """Each takes the place of the route, with its own key, and needs no script."""
    with report(two_trips(), java_script_enabled=False) as page:
        parts = ("#map .route", "#map .passes", ".key.passes", "#map .tonnes", ".key.tonnes")
        for layer, shown in (("passes", parts[1:3]), ("tonnes", parts[3:]), ("route", parts[:1])):
            page.check(f"#show-{layer}")
            assert tuple(part for part in parts if page.locator(part).first.is_visible()) == shown
        assert "tonne-km of the load alone" in page.inner_text("#soil")
