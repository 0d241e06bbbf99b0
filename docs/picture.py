"""Renews ``report.png`` from the demo's report: ``make picture``."""

import io
import tempfile
from pathlib import Path

import pypdf
from PIL import Image

from barwert.cli import demo
from barwert.io.report.compose import compose
from barwert.io.report.render.pdf import pictures
from barwert.io.report.source import Options

#: After the cover come the pages on which these chapters begin.
CHAPTERS = ("Key figures", "Reconciliation with last year")
PPI, GAP, BACKGROUND = 90, 16, "#dfe3e8"


def main(target: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        demo.command(out=Path(scratch), members=500)
        results = Path(scratch) / "results"
        pdf = pypdf.PdfReader(results / "report.pdf")
        marks = (mark for mark in pdf.outline if not isinstance(mark, list))
        chosen = [pdf.get_destination_page_number(m) for m in marks if m.title.endswith(CHAPTERS)]
        t, document, _ = compose("en", results, Options())
        drawn = pictures(t, document, PPI)
    pages = [Image.open(io.BytesIO(drawn[number])) for number in [0, *chosen]]
    width, height = pages[0].size
    sheet = Image.new("RGB", (GAP + len(pages) * (width + GAP), height + 2 * GAP), BACKGROUND)
    for index, page in enumerate(pages):
        sheet.paste(page, (GAP + index * (width + GAP), GAP))
    sheet.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(
        target, optimize=True
    )
    print(f"Wrote {target}")


if __name__ == "__main__":
    main(Path(__file__).with_name("report.png"))
