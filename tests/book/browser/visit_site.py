"""Read every page of the built site as a visitor would, on a desktop and on a phone."""

import io
import os
import threading
from contextlib import contextmanager
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect

from book._tools import api, conventions, notebooks

SITE = Path(os.environ.get("WAVEAGG_SITE", notebooks.ROOT / "_build" / "html"))
SOURCES = [*notebooks.paths(), *sorted(notebooks.BOOK.glob("reference/*.md"))]
PAGES = [path.relative_to(notebooks.ROOT).with_suffix(".html").as_posix() for path in SOURCES]
PAGES += ["genindex.html", "search.html"]
FAULTS = Path(__file__).with_name("faults.js").read_text(encoding="utf-8")
PHONE = 400

# What sticks out of the window or is cut off, unless it is in a box that the reader can scroll.
OVERFLOW = """() => {
  const width = document.documentElement.clientWidth;
  const scrolls = (e) => e && !e.matches("article") &&
    (/auto|scroll/.test(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
  const wide = [...document.querySelectorAll("article *:not(mjx-assistive-mml, mjx-assistive-mml *)")].filter(
    (e) => e.getBoundingClientRect().right > width + 1 && !scrolls(e.parentElement));
  if (document.documentElement.scrollWidth > width) wide.push(document.body);
  return wide.slice(0, 3).map((e) => `overflow: ${e.outerHTML.slice(0, 200)}`);
}"""


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def serve(folder):
    # Below a path, as on GitHub Pages, so that a link to the server's root breaks here too.
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=folder.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/{folder.name}/"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def site():
    assert (SITE / "index.html").is_file(), "Build the site first, with `make book`."
    with serve(SITE) as address:
        yield address


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


def broken_links(path):
    for link in parsed(path).select("a[href]"):
        url = urlsplit(link["href"])
        if url.scheme:
            continue
        target = (path.parent / unquote(url.path)).resolve() if url.path else path
        if not target.is_file() or (url.fragment and not parsed(target).find(id=unquote(url.fragment))):
            yield f"broken link: {link['href']}"


def inspect(page):
    """Unfold everything, and return the page's faults in a wide window and on a phone."""
    page.evaluate("async () => { await window.MathJax?.startup?.promise; await document.fonts.ready; }")
    page.evaluate("document.querySelectorAll('article details').forEach((fold) => { fold.open = true; })")
    faults = page.locator("body").evaluate(FAULTS) + page.evaluate(OVERFLOW)
    page.set_viewport_size({"width": PHONE, "height": 800})
    page.evaluate("Promise.allSettled(document.getAnimations().map((animation) => animation.finished))")
    return faults + page.evaluate(OVERFLOW)


@pytest.mark.parametrize("name", PAGES)
def test_page(open_page, site, name):
    page, faults = open_page(site + name)
    found = [*inspect(page), *broken_links(SITE / name), *faults]
    assert not found, "\n".join(found)
    for image in parsed(SITE / name).select("article img"):
        assert " " in image.get("alt", ""), f"{image['src']} has no description"


def test_the_visit_finds_each_kind_of_fault(open_page, tmp_path):
    with serve(tmp_path) as here, serve(tmp_path) as elsewhere:
        (tmp_path / "bad.html").write_text(
            rf"""<article><p>$\alpha$</p> <p>:::{{note}}</p> <a href="gone.html">a</a> <a href="#gone">b</a>
            <img src="gone.png"> <script src="{elsewhere}a.js"></script> <script>gone()</script>
            <p style="width: {PHONE + 50}px">wide</p></article>"""
        )
        page, faults = open_page(here + "bad.html")
        found = [fault.partition(":")[0] for fault in (*inspect(page), *broken_links(tmp_path / "bad.html"), *faults)]
    assert {"raw TeX", "raw markup", "missing image", "outside request", "script error", "overflow"} <= set(found)
    assert found.count("broken link") == 2


def test_the_api_page_has_every_public_name():
    shown = {term["id"].rpartition(".")[2] for term in parsed(SITE / f"{api.PAGE}.html").select("dt[id]")}
    public = {path.rpartition(".")[2] for items in api.sections().values() for path in items}
    assert public | {"fit", "predict", "interval", "as_published", "matrix"} <= shown
    assert {"components_", "rhat_, ess_"} <= {name.text for name in parsed(SITE / f"{api.PAGE}.html").select("strong")}


@pytest.mark.parametrize("path", sorted(notebooks.BOOK.glob("[0-9]*.ipynb")), ids=lambda path: path.stem)
def test_each_exercise_has_a_folded_solution(path):
    folds = parsed(SITE / "book" / f"{path.stem}.html").select(".exercise > details.solution:not([open])")
    assert len(folds) == len(conventions.exercises(notebooks.read(path)))


def test_the_root_leads_to_the_index_and_a_solution_opens(open_page, site):
    page, _ = open_page(site)
    page.wait_for_url("**/book/index.html")
    page.locator("a.right-next").click()
    solution = page.locator("details.solution").first
    expect(solution.locator("p").first).to_be_hidden()
    solution.locator("summary").first.click()
    expect(solution.locator("p").first).to_be_visible()


@pytest.mark.parametrize("width", [1280, PHONE])
def test_search(open_page, site, width):
    page, faults = open_page(site + PAGES[0], width)
    page.locator(".search-button__button:visible").first.click()
    page.locator("input[type=search]:visible").fill("transformers")
    page.keyboard.press("Enter")
    page.wait_for_url("**/search.html?*")
    page.locator("#search-results a", has_text="Aggregated curves").first.click()
    expect(page.locator("article h1")).to_contain_text("Aggregated curves")
    assert faults == []


def test_phone_menu(open_page, site):
    page, faults = open_page(site + PAGES[0], PHONE)
    link = page.locator(".bd-docs-nav a", has_text="Notation")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    link.click()
    expect(page.locator("article h1")).to_contain_text("Notation")
    assert faults == []


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_figures_are_dark_on_white_in_either_theme(open_page, site, theme):
    page, _ = open_page(site + PAGES[0], color_scheme=theme)
    expect(page.locator("html")).to_have_attribute("data-theme", theme)
    pixels = np.asarray(Image.open(io.BytesIO(page.locator(".cell_output img").first.screenshot())).convert("L"))
    assert np.median(pixels) > 240
    assert pixels.min() < 60


def test_no_figure_lets_a_dark_page_show_through():
    figures = sorted(SITE.glob("_images/*.png"))
    assert figures
    assert [path.name for path in figures if Image.open(path).convert("RGBA").getextrema()[3][0] < 255] == []
