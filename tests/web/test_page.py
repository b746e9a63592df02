"""The page, in headless Chromium."""

import itertools
import json
import shutil
from pathlib import Path

import ezdxf
import pytest
import shapely

CASES = Path(__file__).parents[1] / "io/cases/drawings"
NAME = "<img src=x onerror=alert(1)>"
DRAWING = """<svg xmlns="http://www.w3.org/2000/svg" xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"
  width="300mm" height="200mm" viewBox="0 0 300 200" fill="none" stroke="black">
  <g inkscape:groupmode="layer" inkscape:label="plates"><path d="M10 10h120v30H40v60H10z"/></g>
  <g inkscape:groupmode="layer" inkscape:label="logo"><path d="M15 15h10v10H15z"/></g>
  <g inkscape:groupmode="layer" inkscape:label="&lt;b&gt;notes"><path d="M200 10h50v50h-50z"/></g></svg>"""
PLATE_AREA = 120 * 30 + 30 * 60
# On the screen: a point in each item, and one on the free end of the sheet. And how many items clash.
LOOK = """async () => {
  const { editor } = await import("./layout/editor.js");
  const { moved } = await import("./layout/model.js");
  await new Promise(requestAnimationFrame);
  const { view, canvas } = editor.painter, corner = canvas.getBoundingClientRect();
  const spot = (item) => moved([item.shape.inside], item.matrix)[0];
  const pixels = ([x, y]) => [corner.x + view.x + view.scale * x, corner.y + view.y - view.scale * y];
  const spots = editor.layout.items.map(spot).map(pixels);
  return { spots, free: pixels([780, 200]), clashes: editor.clashes.items.size };
}"""


@pytest.fixture(scope="module")
def playwright():
    return pytest.importorskip("playwright.sync_api", reason="needs the dev extra")


@pytest.fixture(scope="module")
def browser(playwright):
    if not (chromium := shutil.which("chromium-headless-shell") or shutil.which("chromium")):
        pytest.skip("needs Chromium")
    playwright.expect.set_options(timeout=60_000)
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser, server):
    page, mishaps = browser.new_page(viewport={"width": 1280, "height": 720}), []
    page.on("pageerror", mishaps.append)
    page.on(
        "request",
        lambda asked: asked.url.startswith(f"http://127.0.0.1:{server.port}/") or mishaps.append(asked.url),
    )
    page.on("dialog", lambda dialog: dialog.accept() if dialog.type == "confirm" else mishaps.append(dialog))
    page.goto(server.address)
    page.wait_for_selector("#spacing")
    yield page
    page.close()
    assert mishaps == []


def upload(page, name, data):
    page.set_input_files("#picker", {"name": name, "mimeType": "application/octet-stream", "buffer": data})


def downloaded(page, label):
    with page.expect_download() as download:
        page.click(f"#save-{label}")
    return Path(download.value.path())


def outlines_in(dxf, layer):
    lines = ezdxf.readfile(dxf).modelspace().query(f'LWPOLYLINE[layer=="{layer}"]')
    return [shapely.Polygon(line.get_points("xy")) for line in lines]


def test_the_whole_way_from_a_drawing_to_a_cutting_file(page, playwright):
    expect, status = playwright.expect, page.locator("#status")
    upload(page, f"{NAME}.svg", DRAWING.encode())
    expect(status).to_contain_text("2 different parts")
    page.get_by_label("<b>notes").select_option("skip")
    expect(status).to_contain_text("1 different part")
    cells = page.locator("tbody tr").last.locator("td")
    expect(cells.nth(2)).to_have_text("1")  # Holes.
    page.get_by_label("logo").select_option("engrave")
    expect(cells.nth(2)).to_have_text("0")
    expect(cells.nth(1)).to_have_text("120 \xd7 90 mm")
    expect(page.locator("tbody th").last).to_contain_text(NAME)
    settings = {"part-0-quantity": 6, "part-0-angles": "step:90", "sheet-0-width": 900, "sheet-0-height": 400}
    for box, value in (settings | {"spacing": 4, "margin": 5, "seconds": 600}).items():
        page.fill(f"#{box}", str(value))
    page.click("#nest")
    expect(status).to_contain_text("density")
    page.reload()
    expect(status).to_contain_text("Nesting")
    expect(page.locator("#spacing")).to_have_value("4")
    page.click("#stop")
    expect(status).to_contain_text("Verified")

    seen = page.evaluate(LOOK)
    page.mouse.move(*seen["spots"][0])
    page.mouse.down()
    page.mouse.move(*seen["spots"][1], steps=3)
    assert page.evaluate(LOOK)["clashes"] >= 2  # Before the part is let go.
    page.mouse.up()
    expect(page.locator("#findings")).to_contain_text("overlap")
    expect(page.locator("#save-DXF")).to_be_disabled()
    page.reload()
    expect(status).to_contain_text("Not valid")
    page.click("#undo")
    expect(status).to_contain_text("Verified")
    assert page.evaluate(LOOK)["clashes"] == 0

    seen = page.evaluate(LOOK)
    page.mouse.move(*seen["spots"][0])
    page.mouse.down()
    page.mouse.move(*seen["free"], steps=3)
    page.mouse.up()
    page.keyboard.press("r")
    page.keyboard.press("p")
    expect(page.locator("#nest")).to_have_text("Nest around 1 pin")
    centre = [float(page.input_value(f"#selected-{axis}")) for axis in "xy"]
    page.fill("#seconds", "0.5")
    page.click("#nest")
    expect(page.locator("#command")).to_contain_text("--start")
    expect(status).to_contain_text("Verified")

    dxf = downloaded(page, "DXF")
    plates, logos = outlines_in(dxf, "plates"), outlines_in(dxf, "logo")
    assert [plate.area for plate in plates] == pytest.approx([PLATE_AREA] * 6)
    assert all(shapely.box(5, 5, 895, 395).buffer(1e-4).covers(plate) for plate in plates)
    assert min(one.distance(other) for one, other in itertools.combinations(plates, 2)) > 4 - 1e-4
    assert len(logos) == 6 and all(sum(plate.covers(logo) for plate in plates) == 1 for logo in logos)
    assert (
        centre[0] > 700
        and min(plate.envelope.centroid.distance(shapely.Point(centre)) for plate in plates) < 0.01
    )

    solution = downloaded(page, "Solution").read_bytes()
    page.click("#clear")
    expect(page.locator(".welcome")).to_be_visible()
    upload(page, "saved.json", solution)
    expect(status).to_contain_text("Verified")
    expect(page.locator("#nest")).to_have_text("Nest around 1 pin")
    again = json.loads(downloaded(page, "Solution").read_bytes())
    assert again["solution"]["layouts"] == json.loads(solution)["solution"]["layouts"]
    page.click("#unpin-all")
    expect(page.locator("#nest")).to_have_text("Nest")


def test_faults_are_marked_in_place_and_can_be_cured(page, playwright):
    upload(page, "gaps.dxf", (CASES / "two_small_gaps.dxf").read_bytes())
    playwright.expect(page.locator(".sketch .ring.fault")).to_have_count(2)
    playwright.expect(page.locator(".sketch")).to_contain_text("Welding up to 0.5 mm closes the gaps")
    page.fill("#file-0-weld", "0.5")
    page.keyboard.press("Enter")
    playwright.expect(page.locator("#status")).to_contain_text("2 different parts")
    page.select_option("#stock-kind", "strip")
    page.fill("#strip-height", "1")
    page.click("#nest")
    playwright.expect(page.locator("#alert")).to_contain_text("too large for the strip")


def test_two_tabs_undo_nothing_and_nest_what_they_show(page, browser, server, playwright):
    expect = playwright.expect
    upload(page, "plates.svg", DRAWING.encode())
    expect(page.locator("#status")).to_contain_text("2 different parts")
    other = browser.new_page()
    other.route("**/project/revision", lambda route: route.abort())  # It lags behind.
    other.goto(server.address)
    other.wait_for_selector("#part-0-quantity")
    for box, value in {"spacing": 7, "part-0-quantity": 3, "seconds": 0.3}.items():
        page.fill(f"#{box}", str(value))
        page.keyboard.press("Tab")
    expect(page.locator("body")).not_to_have_class("busy")
    other.click("#nest")
    expect(other.locator("#alert")).to_contain_text("another tab")
    other.fill("#margin", "4")
    other.keyboard.press("Tab")
    expect(other.locator("#spacing")).to_have_value("7")
    expect(page.locator("#margin")).to_have_value("4")
    other.click("#nest")
    expect(page.locator("#status")).to_contain_text("Verified")
    job = json.loads(downloaded(page, "Solution").read_bytes())
    assert (job["spacing"], job["margin"], job["items"][0]["demand"]) == (7, 4, 3)
    other.close()


def test_a_download_says_what_its_format_cannot_hold(page, playwright):
    upload(page, "photo.svg", (CASES.parent / "runs/photo_on_part.svg").read_bytes())
    playwright.expect(page.locator("#status")).to_contain_text("1 different part")
    page.fill("#seconds", "0.2")
    page.click("#nest")
    playwright.expect(page.locator("#status")).to_contain_text("Verified")
    downloaded(page, "DXF")
    playwright.expect(page.locator("#alert")).to_contain_text("cannot hold the image")
