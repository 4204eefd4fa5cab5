"""Read the built site in Chromium, from disk and from a server, on a system with no mathematics font."""

import os
import shutil
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from pathlib import Path
from threading import Thread

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import sync_playwright

from tests.browser.harness import BROWSERS, PATIENCE, find_browser

LECTURE = "notebooks/00_start_here"


def with_one_plain_font(folder):
    """An environment in which Chromium on Linux finds one font, which has no MATH table."""
    shutil.copy(Path(mpl.get_data_path(), "fonts/ttf/DejaVuSansMono.ttf"), folder)
    config = folder / "fonts.conf"
    text = f"<fontconfig><dir>{folder}</dir><cachedir>{folder}/cache</cachedir></fontconfig>"
    config.write_text(text, encoding="utf-8")
    return os.environ | {"FONTCONFIG_FILE": str(config)}


@contextmanager
def served(site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=site)) as server:
        Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


def check_that_a_root_is_as_tall_as_its_fraction(page):
    # The element's box is tall enough even when the sign is not, so measure what is drawn.
    root = page.locator("math[display=block] msqrt:has(mfrac)").first
    page.evaluate("document.fonts.ready.then(() => null)")
    ink = imread(BytesIO(root.screenshot()))[..., :3].mean(axis=2) < 0.8
    fraction = root.locator("mfrac").first.bounding_box()
    sign_width = int(fraction["x"] - root.bounding_box()["x"]) - 1
    rows_of_sign = np.flatnonzero(ink[:, :sign_width].any(axis=1))
    assert np.ptp(rows_of_sign) >= 0.95 * fraction["height"], "the root does not cover its fraction"


def check_the_download(page, site):
    with page.expect_download() as started:
        page.get_by_text("Download this notebook").click()
    assert started.value.suggested_filename == f"{Path(LECTURE).name}.ipynb"
    expected = (site / f"{LECTURE}.ipynb").read_text(encoding="utf-8")
    assert started.value.path().read_text(encoding="utf-8") == expected


def check_the_dark_theme(page):
    page.emulate_media(color_scheme="dark")
    text_output = page.locator(".cell_output:has(> .stream:only-child)").first
    lightness = imread(BytesIO(text_output.screenshot()))[..., :3].mean(axis=2)
    assert np.median(lightness, axis=1).max() < 0.9, "a text output has a white strip"
    page.emulate_media(color_scheme="light")


def check_search(page):
    page.locator("input.sidebar-search").fill("jockeying")
    page.keyboard.press("Enter")
    page.get_by_text("Search finished").wait_for()
    page.locator("#search-results a[href^='docs/glossary.html']").first.click()
    page.locator("article .highlighted").first.wait_for()


def check_in_browser(site, scratch):
    if find_browser() is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"the site's files are right, but reading them needs one of: {', '.join(BROWSERS)}")
    with (
        served(site) as server,
        sync_playwright() as playwright,
        playwright.chromium.launch(
            executable_path=find_browser(), env=with_one_plain_font(scratch)
        ) as browser,
    ):
        errors = []
        for address in (site.as_uri(), server):
            page = browser.new_page(viewport={"width": 1400, "height": 900}, reduced_motion="reduce")
            page.set_default_timeout(1000 * PATIENCE)
            page.on("pageerror", lambda error: errors.append(str(error)))
            page.goto(f"{address}/{LECTURE}.html")
            assert page.locator("img[src$='.svg']").first.evaluate("image => image.naturalWidth") > 0
            check_that_a_root_is_as_tall_as_its_fraction(page)
            check_the_dark_theme(page)
            check_the_download(page, site)
            check_search(page)
            page.close()
        assert errors == []
