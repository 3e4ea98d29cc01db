"""The site of the real course: its files, and what a reader meets in Chromium."""

import base64
import fcntl
import json
import os
import re
import sys
from urllib.parse import unquote, urljoin, urlsplit

import pytest
from bs4 import BeautifulSoup
from checkout import ROOT
from notebook_runs import executed
from playwright.sync_api import expect
from reader import reading
from screen import drag

from epclab.book.site import write_site
from epclab.course._contents import CHAPTERS

CHAPTER_PAGES = [f"notebooks/{entry.path}.html" for entry in CHAPTERS.values()]
LAYOUT_FAULTS = """() => {
    const faults = [];
    const page = document.documentElement;
    if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
    for (const place of document.querySelectorAll("[data-panel]")) {
        const panel = place.shadowRoot?.querySelector(".epc-panel");
        if (!panel) faults.push(`${place.dataset.panel} did not start`);
        else if (panel.scrollWidth > panel.clientWidth) faults.push(`${place.dataset.panel} is clipped`);
    }
    return faults;
}"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """Written once, by whichever worker comes first."""
    own = tmp_path_factory.getbasetemp()
    shared = own.parent if "PYTEST_XDIST_WORKER" in os.environ else own
    paths = [entry.path for entry in CHAPTERS.values()]
    # A second worker runs the chapters from the other end, so that it helps the first and does not just wait.
    is_second_worker = os.environ.get("PYTEST_XDIST_WORKER") == "gw1"
    running_order = reversed(paths) if is_second_worker else paths
    notebooks = {path: executed(path) for path in running_order}
    with open(shared / "site.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (shared / "site").exists():
            write_site({path: notebooks[path] for path in paths}, shared / "site")
    return shared / "site"


@pytest.fixture(scope="module")
def pages(site):
    paths = sorted(site.rglob("*.html"))
    return {path.relative_to(site).as_posix(): BeautifulSoup(path.read_text(), "html.parser") for path in paths}


@pytest.fixture(scope="module")
def open_browser(site):
    with reading(site) as reader:
        yield reader


@pytest.fixture
def reader(open_browser):
    yield open_browser
    faults, open_browser.faults = open_browser.faults, []
    assert not faults


def first_chapter_with(selector, pages):
    return next(name for name in CHAPTER_PAGES if pages[name].select_one(selector))


def test_every_link_leads_somewhere_and_nothing_is_loaded_from_elsewhere(site, pages):
    anchors = {name: {tag["id"] for tag in page.find_all(id=True)} for name, page in pages.items()}
    for name, page in pages.items():
        for tag in page.select("[href], [src]"):
            address = tag.get("href") or tag["src"]
            if address.startswith("data:") or (tag.name == "a" and address.startswith("http")):
                continue
            parts = urlsplit(urljoin(name, address))
            target, anchor = unquote(parts.path), unquote(parts.fragment)
            assert not parts.netloc and (site / target).is_file(), (name, address)
            assert not anchor or anchor in anchors[target], (name, address)
    for sheet in site.rglob("*.css"):
        assert not re.search(r"""(url\(|@import )["']?(https?:)?//""", sheet.read_text()), sheet


def test_nothing_of_the_machine_that_built_it_shows(site, pages):
    traces = [f"{ROOT}/", f"{sys.prefix}/", "/tmp/", "ipykernel_", "epclab-book-"]
    for path in [*site.rglob("*.html"), *site.rglob("*.js")]:
        text = path.read_text()
        assert not [trace for trace in traces if trace in text], path
    for name in CHAPTER_PAGES:
        for output in pages[name].select(".cell_output"):
            assert not re.search(r"compiling the engine|\wWarning: |Traceback|it/s| at 0x", output.text), name


def test_next_leads_through_the_chapters_in_order_and_each_can_be_downloaded(pages):
    name = "index.html"
    for entry in CHAPTERS.values():
        name = urljoin(name, pages[name].select_one("a.next-page")["href"])
        assert name == f"notebooks/{entry.path}.html"
        _kind, content = pages[name].select_one(".epc-download a")["href"].split(",")
        assert base64.b64decode(content) == (ROOT / "notebooks" / f"{entry.path}.ipynb").read_bytes()


def test_the_navigation_has_the_glossary_and_all_of_the_manual(pages):
    listed = {link["href"] for link in pages["index.html"].select(".sidebar-tree a")}
    manual = {f"docs/{path.stem}.html" for path in (ROOT / "docs").glob("*.md")}
    assert manual | {"notebooks/glossary.html", "notebooks/instructors_guide.html", "README.html"} <= listed
    boxes = [text.text for text in pages["docs/architecture.html"].select(".epc-flowchart rect + text")]
    assert {"birds.csv", "Histories", "Posterior"} <= set(boxes)


def test_the_reference_has_every_public_function_class_and_method(pages):
    documented = set()
    for name, page in pages.items():
        if name.startswith("reference/"):
            documented |= {tag["id"] for tag in page.select("dt.sig[id]")}
    lines = (ROOT / "tests" / "public_interface.txt").read_text().splitlines()
    callables = {found[1] for line in lines if (found := re.match(r"([\w.]+)\(", line))}
    assert {"epclab.fit", "Plan.power_with"} <= callables
    assert not callables - documented


def test_every_formula_is_mathml(pages):
    for name in [*CHAPTER_PAGES, "notebooks/glossary.html"]:
        for formula in pages[name].select("math"):
            # These are left over from a command or a layout that the converter does not know.
            assert not {"\\", "&"} & set(formula.text), (name, formula.text)
        for words in pages[name].select_one("article").find_all(string=re.compile(r"\$[^$]+\$")):
            assert words.find_parent(["code", "pre", "script"]), (name, words)


def test_every_page_opens_and_fits_the_screen(reader, pages):
    for name in pages:
        assert not reader.open(name).evaluate(LAYOUT_FAULTS), name


def test_search_finds_a_chapter_and_a_function(reader):
    page = reader.open("index.html")
    page.get_by_placeholder("Search").fill("viterbi")
    page.keyboard.press("Enter")
    expect(page.locator("ul.search a[href^='notebooks/06_forward_algorithm.html']").first).to_be_visible(timeout=30_000)
    page.locator("ul.search").get_by_role("link", name="epclab.viterbi").click()
    expect(page.locator("[id='epclab.viterbi']")).to_be_in_viewport()


def test_search_offers_the_glossary_first(reader):
    page = reader.open("index.html")
    page.get_by_placeholder("Search").fill("logit")
    page.keyboard.press("Enter")
    expect(page.locator("ul.search a").first).to_have_text("Glossary", timeout=30_000)


def test_the_browser_draws_a_formula(reader, pages):
    formula = reader.open(first_chapter_with("math", pages)).locator("math:visible").first
    assert formula.evaluate("formula => formula instanceof MathMLElement")
    assert formula.bounding_box()["width"] > 5


def test_a_live_panel_follows_a_drag_and_the_theme(reader, pages):
    page = reader.open(first_chapter_with("[data-panel=life_cycle]", pages))
    panel = page.locator("[data-panel=life_cycle] .epc-panel").first
    chances = "arrows => arrows.map((arrow) => arrow.ariaLabel)"
    before = panel.locator(".epc-arrow").evaluate_all(chances)
    drag(page, panel.locator("input[type=range]").first, 0.3)
    assert panel.locator(".epc-arrow").evaluate_all(chances) != before

    expect(panel).to_have_css("background-color", "rgb(255, 255, 255)")
    page.locator(".theme-toggle-content button").click()
    expect(panel).to_have_css("background-color", "rgb(19, 20, 22)")
    expect(panel).to_have_css("color-scheme", "dark")


def test_a_panel_that_needs_python_is_a_picture_that_says_so(reader, pages):
    still = reader.open(first_chapter_with(".epc-still img", pages)).locator(".epc-still:has(img)").first
    expect(still).to_contain_text("open it in a notebook")
    assert still.locator("img").evaluate("image => image.naturalWidth") > 300


def test_a_quick_question_answers(reader, pages):
    choice = reader.open(first_chapter_with(".epc-choice", pages)).locator(".epc-choice").first
    verdict = choice.get_by_text(re.compile(r"^(Right|Not yet)\.$"))
    expect(verdict).to_be_hidden()
    choice.locator("summary").click()
    expect(verdict).to_be_visible()


def test_a_number_box_answers(reader, pages):
    exercise = reader.open(first_chapter_with("[data-numbers]", pages)).locator("[data-numbers]:has(form)").first
    right = json.loads(exercise.get_attribute("data-numbers"))["right"]["value"]
    for number, verdict in ((right + 1000, "Not yet."), (right, "Right.")):
        exercise.get_by_label("Your answer").fill(str(number))
        exercise.get_by_role("button", name="Check").click()
        expect(exercise.get_by_role("status")).to_contain_text(verdict)
