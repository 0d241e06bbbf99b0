"""How the process ends. A library's thread that meets a dismantled interpreter aborts it."""

import subprocess
import sys

import pytest

from tests.paths import PROJECT

SCRIPT = """
import atexit, os, sys
import barwert.cli

class Witness:
    def __del__(self, write=os.write):
        write(1, b"dismantled")

def main():
    atexit.register(print, "tidied")
    print("done")
    {end}

sys.witness = Witness()
barwert.cli.main = main
barwert.cli.program()
"""


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=PROJECT)


@pytest.mark.parametrize(("end", "status"), [("sys.exit()", 0), ("sys.exit(2)", 2), ("1 / 0", 1)])
def test_a_command_keeps_its_status_and_output_and_skips_the_dismantling(end, status):
    done = python(SCRIPT.format(end=end))
    assert (done.returncode, done.stdout.split()) == (status, ["done", "tidied"])
    assert ("ZeroDivisionError" in done.stderr) == (status == 1)


def test_the_consistency_check_starts_no_query_engine():
    code = "import sys, barwert.formulas as f; f.check_consistency('demo'); print(*sys.modules)"
    loaded = python(code).stdout.split()
    assert "pyarrow" in loaded
    assert "pyarrow.acero" not in loaded
