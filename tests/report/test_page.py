"""The HTML page, in headless Chromium."""

import hashlib
import json
import os
import re
import subprocess

import pytest

import geoadj
from tests import shapes

# Clicks headings of the page in a frame, and writes down what the tables then hold.
DRIVER = """<iframe src="page.html" width="900"></iframe><pre></pre><script>
onload = () => {
  const page = frames[0].document, found = {};
  const sorted = (title, heading) => {
    const table = [...page.querySelectorAll("h2")].find(h => h.textContent.startsWith(title)).parentNode;
    const cell = [...table.querySelectorAll("th")].find(th => th.textContent.startsWith(heading));
    cell.querySelector("button").click();
    return [...table.querySelectorAll("tbody tr")].map(row => row.cells[cell.cellIndex].textContent);
  };
  found.angles = sorted("Directions", "Observed");
  found.rising = sorted("Directions", "v");
  found.falling = sorted("Directions", "v");
  found.errors = sorted("Coordinates", "m_x");
  found.tops = [".verdict", "svg", "table"].map(name => page.querySelector(name).getBoundingClientRect().top);
  found.requests = frames[0].performance.getEntriesByType("resource").length;
  document.querySelector("pre").textContent = JSON.stringify(found);
};
</script>"""


@pytest.fixture
def page(run, samples, tmp_path):
    assert run("adjust", samples / "bridge.yaml", "--html", tmp_path / "page.html").exit_code == 0
    return tmp_path / "page.html"


@pytest.fixture
def chromium(program, tmp_path):
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path / 'profile'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    browser = program("chromium")

    def browse(*arguments):
        return subprocess.run([browser, *flags, *arguments], capture_output=True, text=True, check=True).stdout

    return browse


def test_the_page_states_what_it_rests_on_and_refers_to_no_other_file(run, samples, tmp_path):
    run("adjust", samples / "hall.yaml", "--html", tmp_path / "page.html", "--refraction", "0.2")
    text = (tmp_path / "page.html").read_text()
    for name in ("hall.yaml", "hall-shots.csv"):
        assert f"{name}, SHA-256 {hashlib.sha256((samples / name).read_bytes()).hexdigest()}" in text
    assert all(words in text for words in (f"geoadj {geoadj.__version__}", "least shifts of M1", "k = 0.2"))
    assert set(re.findall(r'(?:href="|src="|url\()(.)', text)) == {"#"}


def test_the_verdict_comes_first_and_tables_sort(page, chromium):
    page.with_name("driver.html").write_text(DRIVER)
    document = chromium("--allow-file-access-from-files", "--dump-dom", page.with_name("driver.html").as_uri())
    found = json.loads(re.search(r"<pre>(.+)</pre>", document)[1])
    assert found["tops"] == sorted(found["tops"])
    assert found["requests"] == 0
    assert found["angles"] == sorted(found["angles"], key=lambda angle: [float(part) for part in angle.split("-")])
    residuals = [float(cell) for cell in found["rising"]]
    assert residuals == sorted(residuals) == [float(cell) for cell in found["falling"]][::-1]
    assert found["errors"] == ["1.6", "1.8", "1.8", "2.0", "2.1", "", "", ""]


def test_it_prints_on_a4_with_every_column(page, chromium, program):
    printed = page.with_suffix(".pdf")
    chromium("--no-pdf-header-footer", f"--print-to-pdf={printed}", page.as_uri())
    assert "(A4)" in subprocess.check_output([program("pdfinfo"), printed], text=True)
    first, *_ = pages = subprocess.check_output([program("pdftotext"), "-layout", printed, "-"], text=True).split("\f")
    assert "The global test passes" in first
    assert "2 mm of error" in first
    assert re.search(r"P1 +2\.0 +1\.7 +4\.3 +1\.8 +0\.2 +8\.6 +2\.6 +2\.7 +\+0\.03 +5\.4 +4\.4", "".join(pages))


def test_a_long_table_repeats_its_headings_on_each_page(run, tmp_path, chromium, program):
    run("adjust", "-", "--html", tmp_path / "long.html", stdin=shapes.levelling(1, 60).text())
    chromium("--no-pdf-header-footer", f"--print-to-pdf={tmp_path / 'long.pdf'}", (tmp_path / "long.html").as_uri())
    pages = subprocess.check_output([program("pdftotext"), "-layout", tmp_path / "long.pdf", "-"], text=True).split(
        "\f"
    )
    assert len(pages) > 8
    assert all(re.match(r"(.*\n){0,3}\s*(Point|From|Kind) ", text) for text in pages[1:-2])
