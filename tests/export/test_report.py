import io
import os
import shutil
from contextlib import contextmanager

import numpy as np
import pytest
from export import made
from PIL import Image
from playwright.sync_api import expect, sync_playwright

from kupol.export.report.phrases import dimensions, percent
from kupol.export.wording import STATUS_COLOURS


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium")) and not os.environ.get("CI"):
        pytest.skip("needs Debian's chromium")
    with sync_playwright() as driver:
        flags = ["--enable-unsafe-swiftshader"]
        yield driver.chromium.launch(executable_path=path or "chromium", args=flags)


@contextmanager
def opened(browser, out, **device):
    """The report, offline. It fails on any error, dialog or request."""
    page, url, faults = browser.new_page(offline=True, **device), (out / "report.html").as_uri(), []
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda r: r.url == url or r.url[:5] == "data:" or faults.append(r.url))
    page.goto(url)
    yield page
    page.close()
    assert faults == []


@pytest.fixture
def page(browser, out):
    with opened(browser, out, viewport={"width": 900, "height": 740}) as page:
        yield page


def where(page, status):
    """The columns and rows of the canvas that show a status's colour, in any light."""
    box = page.locator("#canvas").bounding_box()
    shot = page.screenshot(clip=box, style="#legend { visibility: hidden }")
    pixels = np.asarray(Image.open(io.BytesIO(shot)).convert("RGB")) + 0.1
    colour = np.array(STATUS_COLOURS[status])
    alike = pixels @ colour / np.linalg.norm(pixels, axis=2) / np.linalg.norm(colour)
    return np.argwhere(alike > 0.998)[:, ::-1]


def on_the_dome(page):
    """The dome is the right-hand one of the two inferred masses that stand highest."""
    blue = where(page, "inferred")
    top, bottom = blue[:, 1].min(), blue[:, 1].max()
    row = blue[blue[:, 1] == top + int(0.42 * (bottom - top))]
    return {"x": float(row[:, 0].max() - 6), "y": float(row[0, 1])}


def test_a_click_on_the_model_shows_the_part_and_a_rival_changes_it(page):
    page.locator("#canvas").click(position=on_the_dome(page))
    panel = page.locator("#part")
    for words in (
        "Main dome",
        "Inferred",
        "Onion, 70%",
        "Helmet 2%",
        "3.1 m (2.6 to 3.5)",
        "covers 0%",
    ):
        expect(panel).to_contain_text(words)
    page.get_by_text("B: 20%").click()
    expect(panel).to_contain_text("Helmet, 70%")
    page.locator("#canvas").click(position={"x": 5, "y": 300})
    expect(panel).to_be_empty()


def test_the_section_the_growth_and_the_colours_change_the_picture(page):
    whole = len(where(page, "inferred"))
    assert whole > 2000 and len(where(page, "completed")) > 500
    page.select_option("#section", "level")
    assert len(where(page, "inferred")) < 0.7 * whole
    page.select_option("#section", "")
    page.locator("#step").fill("2")
    expect(page.locator("#story")).to_contain_text(
        "apse, narthex. Looked for, but not found: north"
    )
    assert len(where(page, "inferred")) == 0
    page.select_option("#show", "lost")
    assert len(where(page, "inferred")) > 0.8 * whole
    page.select_option("#show", "both")
    page.click("#next")
    page.select_option("#colour", "distance")
    expect(page.locator("#legend")).to_contain_text("30 cm outside")
    assert len(where(page, "inferred")) < 0.02 * whole
    page.select_option("#colour", "kind")
    expect(page.locator("#legend")).to_contain_text("Bell tower")


def test_markup_stays_text_and_paper_gets_a_picture_for_the_view(page):
    assert page.locator("h1").text_content() == made.HOSTILE[:-4]
    assert page.locator("main > :first-child li").all_text_contents() == [made.HOSTILE]
    page.click("[data-part=main_space]")
    assert page.locator("#part p").text_content() == made.HOSTILE
    expect(page.locator("#part")).to_contain_text("12.00 ± 0.02 m")
    assert page.locator("img[src=x]").count() == 0
    page.emulate_media(media="print")
    expect(page.locator("#still")).to_be_visible()
    expect(page.locator("#viewer")).to_be_hidden()


def test_it_fits_a_phone_and_a_tap_selects(browser, out):
    phone = {"viewport": {"width": 360, "height": 900}, "is_mobile": True, "has_touch": True}
    with opened(browser, out, **phone) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        page.locator("#canvas").scroll_into_view_if_needed()
        page.locator("#canvas").tap(position=on_the_dome(page))
        expect(page.locator("#part h3")).to_have_text("Main dome")


def test_without_scripts_it_still_shows_the_model_and_the_quantities(browser, out):
    with opened(browser, out, java_script_enabled=False) as page:
        expect(page.locator("#still")).to_be_visible()
        assert page.locator("#quantities .total .num").all_text_contents() == [
            "490.0",
            "549.0",
            "61.0",
        ]


def test_no_figure_looks_surer_than_it_is():
    assert [percent(share) for share in (0.9999, 0.5, 0.0001)] == [">99%", "50%", "<1%"]
    drum = made.crown("main", (0, 0), 0, 17, 2.2)[0]
    assert dimensions(drum)[1] == ("Top height", "17.00\u00a0m", "set")
