"""The synthetic table, in which every population has rates and trends of its own."""

import numpy as np
import pyarrow as pa

import barwert
from barwert.formulas import Basis
from tests.paths import CASES

CASE = CASES / "mixed"
TABLE = barwert.read_table(CASE / "table.csv")
IN_PAYMENT = ("a_r", "a_w", "a_g", "a_i", "a_rw", "a_gw", "a_iw")
IN_SERVICE = (
    *("a_a", "a_aA", "a_ai", "a_aiA", "a_aaw_in_service"),
    *("a_aAw", "a_aaw", "a_aiw", "a_aw", "a_gw_onset", "a_aiz"),
)


def basis(table=TABLE, **changes):
    usual = {"sex": "m", "birth_year": 1975, "retirement_age": 65, "interest": 0.04}
    return Basis(table, **usual | changes)


def routes(one):
    return one, one.commutation(), one.transitions()


def blanked(column, sex, ages):
    data = TABLE.to_arrow()
    hit = (data["sex"].to_numpy() == sex) & np.isin(data["age"], ages)
    values = pa.array(np.where(hit, np.nan, data[column].to_numpy()), from_pandas=True)
    return barwert.Table(data.set_column(data.column_names.index(column), column, values), "gappy")
