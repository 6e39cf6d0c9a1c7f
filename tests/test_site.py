"""The site of a whole run, read as files and in a browser."""

import os
import re
import shutil
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

from qualearn.compendium import ledger, paths
from qualearn.sources import all_sources

DESKTOP, PHONE = {"width": 1280, "height": 900}, {"width": 390, "height": 800}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    out = tmp_path_factory.mktemp("build")
    for command in ("reproduce", "site"):
        arguments = [sys.executable, "-m", "qualearn", command, "--out", out]
        result = subprocess.run(arguments, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
    assert result.stdout.strip() == str(out / "site" / "index.html")
    return out / "site"


@pytest.fixture(scope="module")
def pages(site):
    files = (path for path in site.rglob("*.html") if "_static" not in path.parts)
    return {path: BeautifulSoup(path.read_text("utf-8"), "html.parser") for path in files}


@pytest.fixture(scope="module")
def browser():
    names = os.environ.get("QUALEARN_BROWSER", ""), "chromium", "chromium-browser", "google-chrome"
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        stop = pytest.fail if os.environ.get("QUALEARN_REQUIRE_BROWSER") else pytest.skip
        stop("no browser: install Chromium, or name one in QUALEARN_BROWSER")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


def test_every_link_and_anchor_exists_and_nothing_is_loaded_remotely(pages):
    anchors = {path: {tag["id"] for tag in page.select("[id]")} for path, page in pages.items()}
    for path, page in pages.items():
        for tag in page.select("a[href], link[href], script[src], img[src]"):
            url = urlsplit(tag.get("href") or tag["src"])
            if url.scheme or url.netloc:
                assert tag.name == "a", f"{path.name} loads {url.geturl()}"
                continue
            target = (path.parent / unquote(url.path)).resolve() if url.path else path
            assert target.is_file(), f"{path.name} links to {url.geturl()}"
            assert not url.fragment or url.fragment in anchors[target], (path.name, url.geturl())


def test_the_front_page_counts_are_the_ledgers(site, pages):
    entries = ledger.read(paths.EXPECTED / "ledger.csv")
    front = pages[site / "index.html"]
    assert f"{len(entries):,} printed results" in front.text
    for source, row in zip(all_sources(), front.select("tbody tr"), strict=True):
        counts = ledger.tally(entry for entry in entries if entry.source == source)
        assert [int(cell.text) for cell in row.select("td")] == list(counts.values())


def test_one_click_leads_from_the_index_to_each_exhibit(site, pages):
    links = {link["href"] for link in pages[site / "exhibits.html"].select("td a")}
    for source in all_sources().values():
        for item in source.exhibits:
            link = f"exhibits/{source.id}_{paths.slug(item)}.html"
            assert link in links
            assert pages[site / link].select("a[download]")
    page = pages[site / "exhibits" / "khan2010_table_6_2.html"]
    assert {link["href"][-4:] for link in page.select("a[download]")} == {".csv", ".tex"}
    assert "qualearn reproduce khan2010_ch6" in page.text
    assert "≠" in page.text and "Finding:" in page.text


def test_pages_draw_offline_at_desktop_and_phone_width(browser, site):
    exhibits = [site / "exhibits" / f"khan2010_{item}.html" for item in ("table_4_1", "figure_7_5")]
    others = [p for p in site.rglob("*.html") if not {"exhibits", "_static"} & set(p.parts)]
    page, faults = browser.new_context(offline=True).new_page(), []
    page.on("request", lambda r: re.match("file:|data:", r.url) or faults.append(r.url))
    page.on("requestfailed", lambda request: faults.append(request.url))
    page.on("pageerror", lambda error: faults.append(str(error)))
    formulas = 0
    for path in sorted(others) + exhibits:
        page.set_viewport_size(DESKTOP)
        page.goto(path.as_uri())
        page.evaluate("window.MathJax?.startup?.promise")
        formulas += page.locator("mjx-container").count()
        assert page.locator(".math:not(:has(mjx-container)), mjx-merror").count() == 0, path.name
        assert page.evaluate("[...document.images].every(i => i.naturalWidth > 0)"), path.name
        assert page.locator("details.hide[open]").count() == 0, path.name
        for size in (DESKTOP, PHONE):
            page.set_viewport_size(size)
            width = page.evaluate("document.documentElement.scrollWidth")
            assert width <= size["width"], f"{path.name} scrolls sideways at {size['width']}"
        assert not faults, path.name
    assert formulas > 100
