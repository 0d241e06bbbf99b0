"""The page as Chromium prints it."""

import os
import re
import shutil
import subprocess

import pytest

from tests.io.report.helpers import german, summary_of

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync --no-pdf-header-footer"
)


@pytest.mark.skipif(not (BROWSER and shutil.which("pdftotext")), reason="needs Chromium, Poppler")
def test_it_prints_on_a4_with_the_notice_on_every_page(company, tmp_path):
    folder, pdf = company, tmp_path / "report.pdf"
    flags = [*FLAGS.split(), f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={pdf}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("--no-sandbox")
    page = (folder / "report.html").as_uri()
    subprocess.run([BROWSER, *flags, page], check=True, capture_output=True, timeout=120)
    boxes = subprocess.check_output(["pdftotext", "-bbox", pdf, "-"], encoding="utf-8")
    pages = boxes.split("<page ")[1:]
    assert 12 <= len(pages) <= 45
    for sheet in pages:
        size = re.match(r'width="(.*?)" height="(.*?)"', sheet).groups()
        assert sorted(map(float, size)) == pytest.approx((595, 842), abs=1.5)
        assert len(words := re.findall(r">(.*?)</word>", sheet)) > 30
        assert "not for filing" in " ".join(words)
        assert max(map(float, re.findall(r'xMax="(.*?)"', sheet))) < float(size[0]) - 25
    assert german(summary_of(folder)["totals"]["ifrs"]["obligation"]) in pages[0] + pages[1]
