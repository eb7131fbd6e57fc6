"""The reports in headless Chromium."""

import os
import shutil

import pytest

import adjust
from adjust.report.check.page import check_page
from adjust.report.compare.page import comparison_page
from adjust.report.pages import map_data
from adjust.report.plan.page import plan_page
from adjust.report.run.page import run_page
from tests import simulate
from tests.report.cases import VISIBLE, awkward_names
from tests.support import NETWORKS


@pytest.fixture(scope="module")
def browser():
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not os.environ.get("CI"):
        pytest.importorskip("playwright", reason="Playwright is not installed")
        if program is None:
            pytest.skip("there is no chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report, and afterwards requires that it made no request and logged nothing."""
    path, trouble = tmp_path / "report.html", []
    page = browser.new_page(viewport={"width": 1280, "height": 1200})
    page.set_default_timeout(10_000)
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request.url))

    def opened(html):
        path.write_text(html, encoding="utf-8")
        page.goto(path.as_uri())
        return page

    yield opened
    page.close()
    assert trouble == []


@pytest.fixture(scope="module")
def bridge():
    return adjust.load(NETWORKS / "bridge-site.yaml")


def middle(page, *names):
    """The screen position of the mean of these points, once the map has been drawn."""
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    boxes = [page.locator(f'#map use[data-name="{name}"]').bounding_box() for name in names]
    x = sum(box["x"] + box["width"] / 2 for box in boxes)
    y = sum(box["y"] + box["height"] / 2 for box in boxes)
    return x / len(boxes), y / len(boxes)


def column(page, table, title, visible=""):
    titles = page.locator(f"#{table} th span").all_text_contents()
    cells = f"#{table} tbody tr{visible} td:nth-child({titles.index(title) + 1})"
    return page.locator(cells).all_text_contents()


def test_zoom_and_pan(show, bridge):
    page = show(run_page(adjust.run(bridge)))

    def span():
        return middle(page, "B")[0] - middle(page, "E")[0]

    whole, home = span(), middle(page, "E")
    page.click("#zoom-in")
    assert span() == pytest.approx(1.6 * whole, rel=0.01)
    page.click("#zoom-fit")
    page.mouse.move(*home)
    page.mouse.wheel(0, -200)
    page.wait_for_timeout(100)
    assert span() > 1.2 * whole
    assert middle(page, "E") == pytest.approx(home, abs=1.5)
    page.mouse.down()
    page.mouse.move(home[0] - 60, home[1] + 40, steps=4)
    page.mouse.up()
    assert middle(page, "E") == pytest.approx((home[0] - 60, home[1] + 40), abs=1.5)


def test_ellipses_are_drawn_to_their_scale_bar(show, bridge):
    result = adjust.run(bridge)
    page = show(run_page(result))
    page.locator("#magnify").fill("1")
    bar = page.locator("#map .of-errors")
    length = bar.locator("path").evaluate("node => node.getBBox().width")
    metres_each = float(bar.text_content().split()[0]) / 1000 / length
    drawn = page.locator("#map ellipse").evaluate_all("all => all.map(one => one.ry.baseVal.value)")
    expected = result.points.ellipse.major[~result.points.fixed] * result.confidence.ellipse_factor
    assert sorted(axis * metres_each for axis in drawn) == pytest.approx(sorted(expected), rel=1e-3)


def test_clicks_show_details(show, bridge):
    result = adjust.run(bridge)
    page = show(run_page(result))
    assert page.locator("#verdict").bounding_box()["y"] < page.locator("#map").bounding_box()["y"]
    assert page.locator('#map [data-line="likeliest blunder"]').count() == 1
    page.mouse.click(*middle(page, "D"))
    assert page.text_content("#details h3") == "D"
    east = result.points.east[result.points.names.index("D")]
    assert f"{east:.4f} m" in page.text_content("#details")
    page.mouse.click(*middle(page, "D", "E"))
    assert page.text_content("#details button.marked").startswith("distance E D")
    page.click("#observations tr.marked")
    assert "suspect" in page.text_content("#details")


def test_sort_and_search(show, bridge):
    page = show(run_page(adjust.run(bridge)))
    page.click("#observations th:has(span:text-is('w'))")
    sizes = [abs(float(cell)) for cell in column(page, "observations", "w")]
    assert sizes == sorted(sizes, reverse=True)
    for descending in (False, True):
        page.click("#observations th:has(span:text-is('observed'))")
        values = list(map(float, column(page, "observations", "observed")))
        assert values == sorted(values, reverse=descending)
    page.fill("#observations input", "DIST")
    assert column(page, "observations", "kind", ":visible") == ["distance"] * 10
    page.emulate_media(media="print")
    assert len(column(page, "observations", "kind", ":visible")) == 30


def test_it_prints_within_the_width_of_a4(show):
    page = show(run_page(adjust.run(adjust.load(NETWORKS / "state-plane-3d.yaml"))))
    page.emulate_media(media="print")
    page.set_viewport_size({"width": round(184 / 25.4 * 96), "height": 1000})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_a_click_inside_a_figure_shows_its_misclosure(show, bridge):
    page = show(check_page(adjust.check(bridge)))
    assert "distance from E to D" in page.text_content("#verdict")
    page.mouse.click(*middle(page, "C", "D", "E"))
    assert page.text_content("#details h3") == "Misclosures"
    assert "fails" in page.text_content("#details dl")


def test_a_plan_shows_repeats_as_widths(show):
    plan = adjust.plan(adjust.load(NETWORKS / "hellebrand-chain.yaml"), budget=84, targets=["D"])
    lines = show(plan_page(plan)).locator("#map [data-line]")
    widths = lines.evaluate_all("all => all.map(one => +one.getAttribute('stroke-width'))")
    repeats = set(plan.observations.repeats.tolist())
    assert {round(width / max(widths) * max(repeats), 6) for width in widths} == repeats


@pytest.mark.parametrize("kind", ["run", "check", "plan"])
def test_names_stay_text(show, kind):
    render = {"run": run_page, "check": check_page, "plan": plan_page}[kind]
    page = show(render(getattr(adjust, kind)(awkward_names())))
    assert page.text_content("h1") == "<h1>=A1</h1>"
    assert set(VISIBLE) <= set(page.locator("#map text").all_text_contents())
    page.mouse.click(*middle(page, VISIBLE[3]))
    assert page.text_content("#details h3") == VISIBLE[3]
    assert page.locator("script").count() == 2
    assert page.locator("img, b").count() == 0


def test_a_thinned_map_says_so_and_still_works(show, monkeypatch):
    monkeypatch.setattr(map_data, "MOST_POINTS", 1700)
    monkeypatch.setattr("adjust.report.pages.page.ROWS_OF_LARGE", 20)
    monkeypatch.setattr("adjust.report.run.page.MOST_FOR_EVERYTHING", 0)
    network = simulate.with_errors(simulate.lattice(45).network, {15_000: 0.1})
    page = show(run_page(adjust.run(network)))
    assert "Map: 1,700 of 2,025 points" in page.text_content("#summarised")
    assert f"the 20 of {len(network.observations):,} with the largest |w|" in page.text_content(
        "#summarised"
    )
    page.locator("#observations tbody tr").first.click()
    page.mouse.click(*middle(page, name := f"P{network.observations.end[15_000]}"))
    assert page.text_content("#details h3") == name


def test_a_comparison_draws_each_shift_with_its_ellipse_at_the_tip(show):
    found = adjust.compare(*map(adjust.load, sorted((NETWORKS / "dam-epochs").iterdir())))
    page = show(comparison_page(found))
    assert "have moved" in page.locator("#verdict h2").inner_text()
    assert page.locator("#map .shift").count() == page.locator("#charts figure").count() == 15
    (x, y), crest = middle(page, "C4"), found.overall.points.names.index("C4")
    arrow, tip = (
        page.locator(f"#map {kind}").nth(crest).bounding_box() for kind in (".shift", "ellipse")
    )
    assert arrow["height"] > 3 * arrow["width"]  # the crest moved south
    assert tip["y"] + tip["height"] / 2 - y == pytest.approx(arrow["height"], rel=0.2)
    page.mouse.click(x, y)
    assert "moved" in page.locator("#details").inner_text()
    assert page.pdf().startswith(b"%PDF")
