"""A document as PDF, page and workbook. Nothing here knows what the chapters are about."""
