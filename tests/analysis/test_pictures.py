import io
from pathlib import Path

import pytest
from PIL import Image
from playwright.sync_api import sync_playwright

from island_de import load
from island_de.analysis.entries import entries_of
from island_de.analysis.plots import PlotOptions, plot_file
from island_de.cli.plot import KINDS
from tests.support import island_de, needs_tool, refusal


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
def test_every_plot_draws_in_colour(studies, kind):
    picture = Image.open(io.BytesIO(plot_file(kind, entries_of(list(map(load, studies))), PlotOptions(), "png")))
    assert picture.convert("HSV").getchannel("S").getextrema()[1] > 100


@pytest.mark.parametrize(("suffix", "start"), [("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_vector_formats(studies, suffix, start):
    island_de("plot", *studies, "--by", "time", "--output", f"a.{suffix}")
    assert Path(f"a.{suffix}").read_bytes().startswith(start)


def test_a_report_never_replaces_a_result_file(studies):
    assert "good.h5" in refusal("report", studies[0], "--output", studies[0])
    assert load(studies[0]).finished


def test_the_report_in_a_browser(studies):
    island_de("report", *studies, "--output", "report.html")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=needs_tool("chromium"))
        page, requests, errors = browser.new_page(offline=True), [], []
        page.on("request", lambda request: requests.append(request.url))
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(Path("report.html").absolute().as_uri())
        assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") >= 6
        assert "<b>x</b>" in page.inner_text("body")
        assert page.locator("b:text-is('x'), i").count() == 0
        for name in ("<b>x</b>", "መርካቶ"):
            page.locator(f"circle[data-tip^='{name}']").hover()
            assert page.inner_text("#tip").startswith(f"{name}\nroute")
            assert "load" in page.inner_text("#tip")
        page.evaluate("""() => {
            const line = document.querySelector('.route polyline'), [a, b] = line.points;
            window.middle = new DOMPoint((a.x + b.x) / 2, (a.y + b.y) / 2).matrixTransform(line.getScreenCTM());
            scrollBy(0, middle.y - 300);
        }""")
        page.mouse.move(page.evaluate("middle.x"), 300)
        assert "distance" in page.inner_text("#tip")
        assert not errors
        assert all(url.startswith(("data:", page.url)) for url in requests)
        browser.close()
