"""The year's entries. Booked on last year's balances, they give this year's to the cent."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import pyarrow as pa

from barwert.engine.closing.chart_of_accounts import ROLES, charts
from barwert.engine.closing.notes import HgbNote, IfrsNote, Notes, RollForward, is_operating
from barwert.engine.closing.segments import AWARDS, DIRECTORS, STAFF
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run


class Text(NamedTuple):
    """What an entry says, in English and German."""

    en: str
    de: str


TEXTS = {
    "use": Text("Benefits paid", "Inanspruchnahme"),
    "release": Text("Release", "Auflösung"),
    "addition": Text("Addition", "Zuführung"),
    "interest": Text("Unwinding of the discount", "Aufzinsung"),
    "rate_change": Text("Change of the discount rate", "Änderung des Rechnungszinses"),
    "transfers": Text("Transfer of obligations", "Übertragung von Verpflichtungen"),
    "plan_assets": Text("Netting with plan assets", "Verrechnung mit dem Deckungsvermögen"),
    "surplus": Text("Change in the surplus", "Änderung des aktiven Unterschiedsbetrags"),
    "contributions": Text("Contributions to plan assets", "Einzahlungen in das Vermögen"),
    "from_assets": Text("Benefits borne by plan assets", "Leistungen aus dem Vermögen"),
    "asset_transfers": Text("Transfer of assets", "Übertragung von Vermögen"),
    "income": Text("Return on plan assets", "Ergebnis des Deckungsvermögens"),
    "policies": Text("Change in reinsurance policies", "Änderung des Aktivwerts"),
    "service_cost": Text("Current service cost", "Laufender Dienstzeitaufwand"),
    "past_service_cost": Text("Past service cost", "Nachzuverrechnender Dienstzeitaufwand"),
    "curtailments": Text("Curtailments", "Plankürzungen"),
    "settlement_result": Text("Gain or loss on settlements", "Ergebnis aus Abgeltungen"),
    "net_interest": Text("Net interest", "Nettozinsen"),
    "remeasurements": Text("Remeasurements", "Neubewertungen"),
}
#: The roles of each kind's provision and of its expense.
_ACCOUNTS = {
    STAFF: ("provision", "pension_expense"),
    DIRECTORS: ("provision_directors", "pension_expense_directors"),
    AWARDS: ("provision_awards", "awards_expense"),
}
#: Entries against these roles are booked as they are, and take no rounding difference.
_EXACT = ("bank", "transfers", "plan_assets")


#: A key of ``TEXTS``, the role on the other side, and what the account is credited.
Line = tuple[str, str, float]
#: By measure and kind: the movement of each provision of one entity.
Provisions = Mapping[str, Mapping[str, RollForward]]


class Entry(NamedTuple):
    """One line of the journal, by roles."""

    entity: str
    measure: str
    debit: str
    credit: str
    cents: int
    text: str


def cents(amount: float) -> int:
    """An amount as it is printed, in cents."""
    return round(100 * round(amount, 2))


def _change(balance: RollForward | IfrsNote) -> int:
    return cents(balance.closing) - cents(balance.opening)


class _Ledger:
    """The entries under one measure, entity after entity."""

    def __init__(self, measure: str):
        self.measure, self.entity = measure, ""
        self.entries: list[Entry] = []
        self._credited: Counter[tuple[str, str]] = Counter()
        self._transferred = 0.0

    def close(self, account: str, credit: int, lines: list[Line], otherwise: Line) -> None:
        """Book lines so that the account is credited so many cents in all.

        The rounding difference goes to the largest expense or income, else to ``otherwise``.
        """
        amounts = [self._rounded(other, amount) for _, other, amount in lines]
        lines, amounts = [*lines, otherwise], [*amounts, 0]
        free = [at for at, line in enumerate(lines) if line[1] not in _EXACT]
        largest = max(reversed(free), key=lambda at: abs(amounts[at]))
        amounts[largest] += credit - self._credited[self.entity, account] - sum(amounts)
        for (text, other, _), amount in zip(lines, amounts, strict=True):
            self.enter(other, account, amount, text)

    def enter(self, debit: str, credit: str, amount: int, text: str) -> None:
        """One entry; a negative amount changes the sides."""
        if amount < 0:
            debit, credit, amount = credit, debit, -amount
        if amount:
            self.entries.append(Entry(self.entity, self.measure, debit, credit, amount, text))
            self._credited[self.entity, credit] += amount
            self._credited[self.entity, debit] -= amount

    def _rounded(self, other: str, amount: float) -> int:
        """Transfers are rounded on their running total, so that they cancel in the group."""
        if other != "transfers":
            return cents(amount)
        before = cents(self._transferred)
        self._transferred += amount
        return cents(self._transferred) - before


def _book_provisions(
    ledger: _Ledger,
    pensions: RollForward,
    by_kind: Mapping[str, RollForward],
    run: Run,
    funded: bool,
) -> None:
    changes = {kind: _change(provision) for kind, provision in by_kind.items()}
    # The two accounts for pensions add up to the rounded provision of the notes.
    changes[STAFF] = _change(pensions) - changes[DIRECTORS]
    for kind, provision in by_kind.items():
        (account, expense), netted = _ACCOUNTS[kind], "_netted" * (funded and kind != AWARDS)
        gain = provision.movements.get("rate_change", 0.0) < 0
        financial = ("interest_income" if gain else "interest_expense") + netted
        others = {
            "use": "bank",
            "release": "release_income" if ledger.measure == "hgb" else expense,
            "addition": expense,
            "interest": "interest_expense" + netted,
            "rate_change": expense if is_operating(run) else financial,
            "transfers": "transfers",
            "plan_assets": "plan_assets",
        }
        lines = [(name, others[name], amount) for name, amount in provision.movements.items()]
        ledger.close(account, changes[kind], lines, ("addition", expense, 0.0))


def _book_assets(ledger: _Ledger, note: HgbNote, run: Run) -> None:
    """``plan_assets`` is cleared at each year end, into the provision and the surplus."""

    def result(text: str, prefix: str, gain: float) -> Line:
        return text, f"{prefix}_{'income' if gain >= 0 else 'expense'}", -gain

    if note.policies:
        moves = note.policies.movements
        lines = [("asset_transfers", "transfers", -moves["transfers"])]
        lines.append(result("policies", "other", moves["change"]))
        ledger.close("policies", -_change(note.policies), lines, lines[-1])
    if note.assets and note.surplus:
        moves = note.assets.movements
        ledger.enter("surplus", "plan_assets", _change(note.surplus), "surplus")
        lines = [
            ("contributions", "bank", -moves["contributions"]),
            ("from_assets", "bank", -moves["benefits_paid"] - moves["settlement_payments"]),
            ("asset_transfers", "transfers", -moves["transfers"]),
            result("income", "other" if is_operating(run) else "assets", moves["income"]),
        ]
        ledger.close("plan_assets", 0, lines, lines[-1])


def _book_net_liability(ledger: _Ledger, kind: str, note: IfrsNote) -> None:
    account, expense = _ACCOUNTS[kind]
    lines = [
        (name, "interest_expense" if name == "net_interest" else expense, amount)
        for name, amount in note.expense.items()
    ]
    lines += [
        ("remeasurements", "other_comprehensive_income", note.other_comprehensive_income),
        ("contributions", "bank", -note.contributions),
        ("use", "bank", -note.benefits_paid_directly),
        ("transfers", "transfers", note.transfers),
    ]
    ledger.close(account, _change(note), lines, ("service_cost", expense, 0.0))


def journal(run: Run, entities: Mapping[str, tuple[Notes, Provisions]]) -> pa.Table:
    """The entries of all entities, on the accounts that the run gives their roles."""
    ledgers = {measure: _Ledger(measure) for measure in ("tax", "hgb", "ifrs")}
    for name, (notes, provisions) in entities.items():
        for ledger in ledgers.values():
            ledger.entity = name
        if notes.tax:
            _book_provisions(ledgers["tax"], notes.tax.provision, provisions["tax"], run, False)
        if hgb := notes.hgb:
            funded = bool(hgb.assets and (hgb.assets.opening or hgb.assets.closing))
            _book_provisions(ledgers["hgb"], hgb.provision, provisions["hgb"], run, funded)
            _book_assets(ledgers["hgb"], hgb, run)
        for kind, note in ((STAFF, notes.ifrs), (AWARDS, notes.awards and notes.awards.ifrs)):
            if note:
                _book_net_liability(ledgers["ifrs"], kind, note)
    entries = [entry for ledger in ledgers.values() for entry in ledger.entries]
    return _table(run, sorted(entries, key=lambda entry: entry.entity))


def _table(run: Run, entries: list[Entry]) -> pa.Table:
    accounts, unmapped = charts(run.journal), []

    def account(measure: str, role: str) -> str:
        if (chart := accounts[measure]) is not None and role not in chart:
            section = "ifrs_accounts" if measure == "ifrs" else "accounts"
            unmapped.append(f"\n  journal.{section}.{role} ({ROLES[role].en})")
        return (chart or {}).get(role, role)

    language = "de" if run.journal and run.journal.chart else "en"
    columns = {
        "entity": [entry.entity for entry in entries],
        "measure": [entry.measure for entry in entries],
        "debit": [account(entry.measure, entry.debit) for entry in entries],
        "credit": [account(entry.measure, entry.credit) for entry in entries],
        "amount": [Decimal(entry.cents).scaleb(-2) for entry in entries],
        "text": [getattr(TEXTS[entry.text], language) for entry in entries],
        "entry": [entry.text for entry in entries],
        "debit_role": [entry.debit for entry in entries],
        "credit_role": [entry.credit for entry in entries],
    }
    if unmapped:
        raise InputError(
            "journal: this year's entries need accounts that the run file does not give; add"
            + "".join(dict.fromkeys(unmapped))
        )
    types = {name: pa.decimal128(38, 2) if name == "amount" else pa.string() for name in columns}
    return pa.table(columns, pa.schema(types))
