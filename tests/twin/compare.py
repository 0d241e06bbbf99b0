"""What must hold for every run."""

import math

import numpy as np
import pyarrow.compute as pc
import pytest

from tests.twin import methods
from tests.twin.cases import product_value


def assert_like_twin(run, members):
    """Each figure is the twin's, and the forward projection gives the backward result."""
    result = product_value(run, members, cashflows=True)
    without_flows = product_value(run, members)
    for name, expected in methods.value(run, members).items():
        for found in (result.members[name].to_pylist(), without_flows.members[name].to_pylist()):
            for member, got, wanted in zip(members, found, expected, strict=True):
                assert got == pytest.approx(wanted, rel=1e-9, abs=1e-7), (name, member)
    for measure, totals in result.totals.items():
        section = run["hgb" if measure == "hgb7" else measure]
        whole = measure in ("tax", "funding") or section.get("method") == "modified_teilwert"
        flows = result.cashflows.filter(pc.field("measure") == measure)
        backward = totals.pv_benefits if whole else totals.obligation
        forward = math.fsum(flows["present_value"].to_pylist())
        assert forward == pytest.approx(backward, rel=1e-9, abs=1e-7), measure
        if measure != "hgb7" and section.get("interest") == 0:
            np.testing.assert_allclose(flows["payments"], flows["present_value"], rtol=1e-9)
    return result
