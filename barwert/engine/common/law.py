"""Legal parameters as dated data, each with its paragraph."""

from datetime import date
from typing import NamedTuple

#: § 6a (3) EStG.
TAX_INTEREST = 0.06
#: § 6 (1) no. 3a EStG: the rate for other provisions, such as those for anniversary awards.
AWARD_TAX_INTEREST = 0.055

#: § 6a (2) no. 1 and § 52 (13) EStG: promises made from this date on, and their minimum age.
TAX_MINIMUM_AGES = (
    (date.min, 30),
    (date(2001, 1, 1), 28),
    (date(2009, 1, 1), 27),
    (date(2018, 1, 1), 23),
)

#: § 5 (4) EStG, for anniversary awards: the years of service that must be completed, the earliest
#: anniversary, and the first year that earns anything.
AWARD_SERVICE, AWARD_ANNIVERSARY, AWARDS_EARNED_FROM = 10, 15, 1993

#: R 6a (11) EStR: those born from this year on, and the age taken for the statutory one.
STATUTORY_RETIREMENT_AGES = ((0, 65), (1953, 66), (1962, 67))

#: § 1b (5), § 30f (1) BetrAVG: salary conversion agreed from this date on vests at once.
SALARY_CONVERSION_FROM = date(2001, 1, 1)
#: § 16 (5) BetrAVG: the least yearly rise of a pension from salary conversion.
SALARY_CONVERSION_INCREASE = 0.01

#: Art. 28 (1) EGHGB: rights acquired before this date may be left off the balance sheet.
HGB_MANDATORY_FROM = date(1987, 1, 1)

#: § 18 SGB IV: the Bezugsgröße of each year, a month (West).
REFERENCE_AMOUNTS = {
    2020: 3185,
    2021: 3290,
    2022: 3290,
    2023: 3395,
    2024: 3535,
    2025: 3745,
    2026: 3955,
}
#: § 159 SGB VI: the Beitragsbemessungsgrenze of each year (West).
CONTRIBUTION_CEILINGS = {
    2020: 82_800,
    2021: 85_200,
    2022: 84_600,
    2023: 87_600,
    2024: 90_600,
    2025: 96_600,
    2026: 101_400,
}
#: § 7 (3) BetrAVG: a monthly pension is insured up to so many Bezugsgrößen.
INSURED_REFERENCE_AMOUNTS = 3
#: § 7 (3) BetrAVG, and the BMF letter of 3 November 2004: the share of a capital sum that counts
#: as a yearly pension.
CAPITAL_AS_PENSION = 0.1
#: The same letter: promise and state pension are recognised up to this share of pay.
OVERPROVISION_LIMIT = 0.75


class VestingRoute(NamedTuple):
    """One way to a vested right: every condition must hold on leaving."""

    promised_from: date
    promised_before: date
    age: int
    promise_years: int
    service_years: int = 0
    #: The promise's years count from this date, not from its own.
    counted_from: date | None = None


#: §§ 1b (1), 30f BetrAVG. Any route for the promise's date is enough.
VESTING_ROUTES = (
    VestingRoute(date.min, date(2001, 1, 1), 35, 10),
    VestingRoute(date.min, date(2001, 1, 1), 35, 3, service_years=12),
    VestingRoute(date.min, date(2001, 1, 1), 30, 5, counted_from=date(2001, 1, 1)),
    VestingRoute(date(2001, 1, 1), date(2009, 1, 1), 30, 5),
    VestingRoute(date(2001, 1, 1), date(2009, 1, 1), 25, 5, counted_from=date(2009, 1, 1)),
    VestingRoute(date(2009, 1, 1), date(2018, 1, 1), 25, 5),
    VestingRoute(date(2009, 1, 1), date(2018, 1, 1), 21, 3, counted_from=date(2018, 1, 1)),
    VestingRoute(date(2018, 1, 1), date.max, 21, 3),
)
