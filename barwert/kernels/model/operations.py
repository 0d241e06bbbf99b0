"""The operations that benefit formulas are made of. This module loads no compiler."""

from enum import IntEnum, auto

#: Facts. Service is in months and holds the credited ones. ``amounts.load_facts`` fills them.
AGE, SERVED, CREDITED, YEARS_TO_GO, AGREED_AGE, EXTRA_MONTHS, SPOUSE_SHARE, YEAR, FACTS = range(9)
#: Series. Pay and the ceiling are multiples of today's; units bought stand in for pay.
MONTHS, ELAPSED, PAY, CEILING, SERIES = range(5)
#: What a value changes with: the year of the event, pay, or both.
BY_YEAR, BY_PAY, BY_BOTH = range(1, 4)


class Operation(IntEnum):
    """Each gives one number for every year. A test gives 1 or 0."""

    CONSTANT = auto()
    FACT = auto()  # of the member's career, the same in every year
    CELL = auto()  # of the census
    SERIES = auto()  # service, pay, ceiling or time
    VECTOR = auto()  # a benefit given by age
    TABLE = auto()
    ADD = auto()
    SUBTRACT = auto()
    MULTIPLY = auto()
    DIVIDE = auto()
    POWER = auto()
    MINIMUM = auto()
    MAXIMUM = auto()
    LESS = auto()
    EQUAL = auto()
    CHOOSE = auto()
    FLOOR = auto()
    ROUND = auto()
    AMOUNT = auto()  # a result: a benefit's amount, times a factor
    POINT = auto()  # of a table
