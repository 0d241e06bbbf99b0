"""The schedule: all that can happen to a member who waits for a benefit.

For each year and event it has the probability, the amount, the value of a benefit of 1 and the
share earned. Four modules fill it, and only they know what a promise is:

    probabilities   units   amounts   attribution

The others read it: ``values`` backward into present values, and ``claims`` forward into payments.
"""

from typing import Annotated

import numpy as np

from barwert.kernels.jit import step
from barwert.kernels.layout import OLDEST, TIMES, Flags, Floats, Ints, Record, TwoVectors, Vector

#: Where a member can be until retirement. One who has left holds a right, and is fit or disabled.
IN_SERVICE, LEFT, LEFT_DISABLED, STATES = range(4)
RETIREMENT, DISABLEMENT, DEATH, LEAVING, AWARD_DAY, EVENTS = range(6)
#: When in a year an event falls.
AT_START, MID_YEAR, ON_AWARD_DAY, TIMINGS = range(4)
TIMING = np.array([AT_START, MID_YEAR, MID_YEAR, MID_YEAR, ON_AWARD_DAY])
#: Whose life a benefit needs beside the member's: nobody's, or the spouse's.
OWN, SPOUSE = range(2)

(OLD_AGE, OLD_AGE_REVERSION, OLD_AGE_GRANT) = range(3)
(DISABILITY_BENEFIT, DISABILITY_REVERSION, DISABILITY_GRANT) = range(3, 6)
(SURVIVOR_BENEFIT, AWARD, BENEFITS) = range(6, 9)
#: Two events pay nothing, but leave a right. Each has two more lines, OWN and SPOUSE.
RIGHT_ON_LEAVING, RIGHT_ON_DISABLEMENT, LINES = BENEFITS, BENEFITS + 2, BENEFITS + 4
#: For each line, its event and whose life it needs.
EVENT, NEEDS = np.array(
    [
        *((RETIREMENT, OWN), (RETIREMENT, SPOUSE), (RETIREMENT, SPOUSE)),
        *((DISABLEMENT, OWN), (DISABLEMENT, SPOUSE), (DISABLEMENT, SPOUSE)),
        *((DEATH, SPOUSE), (AWARD_DAY, OWN)),
        *((LEAVING, OWN), (LEAVING, SPOUSE), (DISABLEMENT, OWN), (DISABLEMENT, SPOUSE)),
    ]
).T.copy()

#: Sets of amounts: of someone who stays, of a frozen pension of 1, and from RIGHTS on of leavers.
CAREER, FROZEN, RIGHTS = range(3)
SETS = RIGHTS + OLDEST + 2  # and one to work in


class Probabilities(Record):
    """By year, for someone who is there at its start."""

    first: int
    first_retirement: int
    retirement: int  # NOW + n
    retiring: Vector  # the rates, as the table and the measure give them
    disablement: Vector
    death: Vector
    turnover: Vector
    survives_disablement: Vector  # to the end of that year
    award_day: float  # the part of a year that has passed on it
    of: Annotated[Floats, (STATES, EVENTS, TIMES)]
    stay: Annotated[Floats, (STATES, TIMES)]


class Units(Record):
    """The value of a benefit of 1 at the start of the year in which its event happens."""

    offered: Annotated[Flags, (LINES,)]
    value: Annotated[Floats, (BENEFITS, TIMES)]  # SPOUSE's are per named spouse alive then
    parts: int  # 2 with a named spouse. With 1, SPOUSE's benefits count among OWN
    alive: TwoVectors  # by part: the chance that the life it needs sees the year through


class Amounts(Record):
    """The amount of each benefit by the year of its event, from ``first`` on."""

    first: int
    of: Annotated[Floats, (SETS, BENEFITS, TIMES)]
    sets: int
    left_from: Annotated[Ints, (SETS,)]  # the years whose leavers hold this set
    left_until: Annotated[Ints, (SETS,)]
    kept: Annotated[Floats, (3, TIMES)]  # their share of it: at a year's start, middle and end


class Shares(Record):
    """The share of each line that a valuation finds earned, and what the next year adds."""

    row: Annotated[Ints, (LINES,)]  # lines with equal shares have one row
    earned: Annotated[Floats, (LINES, TIMES)]
    earning: Annotated[Floats, (LINES, TIMES)]


class Schedule(Record):
    """One career."""

    probabilities: Probabilities
    units: Units
    amounts: Amounts
    shares: Shares


@step
def event_times(probabilities: Probabilities, timing: int, first: int) -> range:
    """The years from ``first`` on in which events of this timing can happen."""
    start = max(first, probabilities.first_retirement if timing == AT_START else 0, 0)
    return range(start, probabilities.retirement + (timing != MID_YEAR))


@step
def part_of(units: Units, line: int) -> int:
    """The part, OWN or SPOUSE, in which a line is valued."""
    return int(min(NEEDS[line], units.parts - 1))
