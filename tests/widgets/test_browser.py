import re
import urllib.error
import urllib.request

import pytest
from browser import CHROMIUM, chromium, jupyterlab, run_all

pytestmark = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not on the PATH")


def test_sliders_and_the_stepper_in_jupyterlab(tmp_path):
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    with jupyterlab(tmp_path) as server, chromium() as page:
        with pytest.raises(urllib.error.HTTPError, match="403"):
            urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{server['url']}api/contents")

        run_all(page, server, "00_tour.ipynb")
        expect(page.locator(".widget-html td b", has_text="0.242")).to_have_count(1)
        picture = page.locator("img.widget-image")
        expect(picture).to_have_attribute("src", re.compile("^blob:"))
        before = picture.get_attribute("src")
        page.locator(".noUi-handle").first.press("ArrowLeft")  # phi falls from 0.93 to 0.92
        expect(page.locator(".widget-html td b", has_text=f"{0.92 * 0.51**2:.3f}")).to_have_count(1)
        expect(picture).not_to_have_attribute("src", before)  # the picture follows the table, once it is drawn

        page = page.context.browser.new_page(viewport=page.viewport_size)
        run_all(page, server, "03_matrices.ipynb", workspace="second")
        expect(page.get_by_text("So far: Φ·Ψ₁", exact=True)).to_have_count(1)
        page.get_by_role("button", name="Next").click()
        expect(page.get_by_text("So far: Φ·Ψ₁·Ψ₂", exact=True)).to_have_count(1)
        page.get_by_role("button", name="numbers").click()
        expect(page.locator(".widget-html td:text-is('0.465')")).to_have_count(1)
