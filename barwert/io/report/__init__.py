"""The report as PDF, HTML and workbook, from a results folder.

One description of the content feeds all three files.

- A sentence stands in ``texts/``, in the file of its chapter. Each entry has both languages.
- Tables and charts come from the chapter's function under ``chapters/``, which returns the blocks
  of ``document.py``.
- A new chapter is a file under ``chapters/``, one under ``texts/``, and a line in ``compose.py``.
- A new kind of chart joins ``KINDS`` in ``render/charts.py``.
- The look is set by ``render/pdf.typ`` and ``render/page.css``.

``make picture`` renews the README's picture of the report.
"""
