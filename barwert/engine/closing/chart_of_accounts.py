"""The roles that the journal books to, and their accounts in the standard charts."""

import difflib
from collections.abc import Mapping
from typing import NamedTuple

from barwert.engine.common.errors import InputError
from barwert.engine.settings.books import Journal


class Role(NamedTuple):
    """An account's purpose in English and German, and its number in each chart that has one."""

    en: str
    de: str
    skr03: str | None = None
    skr04: str | None = None


ROLES = {
    "provision": Role("Pension provision", "Pensionsrückstellungen", "0950", "3000"),
    "provision_directors": Role(
        "Pension provision for shareholders",
        "Pensionsrückstellungen gegenüber Gesellschaftern",
        "0952",
        "3005",
    ),
    "provision_awards": Role("Provision for awards", "Jubiläumsrückstellungen", "0965", "3074"),
    "plan_assets": Role("Plan assets", "Deckungsvermögen", "1356", "1380"),
    "surplus": Role(
        "Surplus of plan assets",
        "Aktiver Unterschiedsbetrag aus der Vermögensverrechnung",
        "1357",
        "1381",
    ),
    "policies": Role(
        "Reinsurance policies", "Ansprüche aus Rückdeckungsversicherungen", "1355", "1378"
    ),
    "bank": Role("Bank", "Bank", "1200", "1800"),
    "transfers": Role("Clearing account for transfers", "Verrechnungskonto Übertragungen"),
    "pension_expense": Role("Pension expense", "Aufwendungen für Altersversorgung", "4165", "6140"),
    "pension_expense_directors": Role(
        "Pension expense for shareholder-directors",
        "Aufwendungen für Altersversorgung für Gesellschafter-Geschäftsführer",
        "4166",
        "6149",
    ),
    "awards_expense": Role("Expense for awards", "Jubiläumsaufwendungen", "4145", "6060"),
    "release_income": Role(
        "Income from released provisions",
        "Erträge aus der Auflösung von Rückstellungen",
        "2735",
        "4930",
    ),
    "interest_expense": Role(
        "Interest expense from discounting", "Zinsaufwendungen aus der Abzinsung", "2145", "7363"
    ),
    "interest_expense_netted": Role(
        "Interest expense from discounting, netted",
        "Zinsaufwendungen aus der Abzinsung, verrechnet",
        "2146",
        "7364",
    ),
    "interest_income": Role(
        "Interest income from discounting", "Zinserträge aus der Abzinsung", "2685", "7143"
    ),
    "interest_income_netted": Role(
        "Interest income from discounting, netted",
        "Zinserträge aus der Abzinsung, verrechnet",
        "2686",
        "7144",
    ),
    "assets_income": Role(
        "Income from plan assets", "Erträge aus dem Deckungsvermögen", "2687", "7145"
    ),
    "assets_expense": Role(
        "Expense from plan assets", "Aufwendungen aus dem Deckungsvermögen", "2147", "7365"
    ),
    "other_income": Role("Other operating income", "Sonstige betriebliche Erträge", "2700", "4830"),
    "other_expense": Role(
        "Other operating expense", "Sonstige betriebliche Aufwendungen", "4900", "6300"
    ),
    "other_comprehensive_income": Role("Other comprehensive income", "Sonstiges Ergebnis"),
}


def charts(settings: Journal | None) -> dict[str, Mapping[str, str] | None]:
    """By measure, the account of each role; None where accounts are named as their roles."""
    settings = settings or Journal()
    for key in ("accounts", "ifrs_accounts"):
        for role in getattr(settings, key):
            if role not in ROLES:
                close = difflib.get_close_matches(role, ROLES, 1)
                hint = f"did you mean {close[0]}?" if close else f"known: {', '.join(ROLES)}"
                raise InputError(f"journal.{key}.{role}: is no role; {hint}")
    standard = {}
    if settings.chart:
        numbers = ((name, getattr(role, settings.chart.lower())) for name, role in ROLES.items())
        standard = {name: number for name, number in numbers if number}
    local = standard | settings.accounts or None
    return {"tax": local, "hgb": local, "ifrs": settings.ifrs_accounts or None}
