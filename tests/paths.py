"""Where the tests find their files."""

from pathlib import Path

PROJECT = Path(__file__).parents[1]
CASES = PROJECT / "tests" / "cases"
