"""The operations that benefit formulas are made of. This module loads no compiler."""

from enum import IntEnum, auto


class Operation(IntEnum):
    """Each gives one number for every year. A test gives 1 or 0."""

    CONSTANT = auto()
    FACT = auto()  # of the member's career, the same in every year
    SERIES = auto()  # service, pay, ceiling or time
    CELL = auto()  # of the census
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
    BLANK = auto()
    AMOUNT = auto()  # a result: a benefit's amount, times a factor
