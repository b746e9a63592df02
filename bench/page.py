"""Times the frames of the page with 5,000 parts, in headless Chromium.

Given the name of a file, it takes the README's picture instead.
"""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import expect, sync_playwright

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.support.server import Server

WATCH_FRAMES = """() => {
  const times = (window.frameTimes = []);
  const note = (time) => times === window.frameTimes && (times.push(time), requestAnimationFrame(note));
  requestAnimationFrame(note);
}"""


def nested(page, example, settings):
    page.select_option("#examples", example)
    page.wait_for_selector("#all-quantity")
    for box, value in settings.items():
        (page.select_option if box.startswith("select") else page.fill)(box, value)
    page.click("#nest")
    expect(page.locator("#status")).to_contain_text("Verified", timeout=120_000)


def frames_while_dragging(page):
    box = page.locator("#canvas").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.evaluate(WATCH_FRAMES)
    page.mouse.down()
    page.mouse.move(x + 150, y + 40, steps=120)
    page.mouse.up()
    gaps = np.diff(page.evaluate("window.frameTimes"))
    return f"{1000 / gaps.mean():.0f} frames a second, the slowest {gaps.max():.0f} ms"


def measure(page):
    nested(
        page, "workshop.json", {"#all-quantity": "715", "select#stock-kind": "strip", "#strip-height": "4000"}
    )
    page.keyboard.down("Shift")
    print("pan:", frames_while_dragging(page))
    page.keyboard.up("Shift")
    for _ in range(20):  # Until the pointer has a part, and not a gap.
        time.sleep(0.5)
        frames = frames_while_dragging(page)
        if page.is_visible("#selection"):
            return print("drag:", frames)


def picture(page, path):
    settings = {"#all-quantity": "7", "#spacing": "6", "#margin": "10", "select#file-0-pen-1": "engrave"}
    nested(page, "stool.svg", settings)
    page.focus("#canvas")
    for key in "nnp":
        page.keyboard.press(key)
    expect(page.locator("#save-DXF")).to_be_enabled()
    page.locator("#canvas").blur()
    page.screenshot(path=path)


def main():
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as driver:
        server = Server(folder)
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 720})
            page.goto(server.address)
            picture(page, sys.argv[1]) if sys.argv[1:] else measure(page)
        finally:
            server.interrupt()


if __name__ == "__main__":
    main()
