"""What the notes to the accounts must say beside the movements: sentences and further figures."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from barwert.engine.closing.balance import Balance, HgbBooks
from barwert.engine.closing.notes import HgbNote, is_operating
from barwert.engine.common.codes import LANGUAGES
from barwert.engine.settings.measures import Hgb
from barwert.engine.settings.run import Run

#: The rule behind each sentence, then its English and German template.
_SENTENCES = {
    "method": (
        "§ 285 Nr. 24 HGB",
        "The pension obligations were valued by actuarial principles, using the {method} and the "
        "biometric table {table}{mortality}.",
        "Die Pensionsverpflichtungen wurden nach versicherungsmathematischen Grundsätzen mit dem "
        "{method} und den biometrischen Rechnungsgrundlagen {table}{mortality} bewertet.",
    ),
    "rates": (
        "§ 285 Nr. 24 HGB",
        "They were discounted at {interest}, the average market rate of the past ten fiscal "
        "years. Pay was assumed to rise by {salary_trend} a year and pensions in payment by "
        "{pension_trend} a year. {turnover}",
        "Die Abzinsung erfolgte mit dem durchschnittlichen Marktzinssatz der vergangenen zehn "
        "Geschäftsjahre von {interest}. Es wurden ein Gehaltstrend von {salary_trend} und ein "
        "Rententrend von {pension_trend} jährlich zugrunde gelegt. {turnover}",
    ),
    "reinsurance": (
        "IDW RH FAB 1.021",
        "Benefits that reinsurance policies match are valued alike on both sides of the balance "
        "sheet, {primacy}.",
        "Soweit Leistungen kongruent rückgedeckt sind, werden Rückstellung und "
        "Rückdeckungsanspruch übereinstimmend {primacy} bewertet.",
    ),
    "difference": (
        "§ 253 Abs. 6 HGB",
        "The value at the seven-year average rate of {interest_7y}, less that at the ten-year "
        "rate, is {difference_7y}. An amount of {distribution_block} is blocked from distribution.",
        "Der Unterschiedsbetrag zur Bewertung mit dem durchschnittlichen Marktzinssatz der "
        "vergangenen sieben Geschäftsjahre von {interest_7y} beträgt {difference_7y}. Ein Betrag "
        "von {distribution_block} unterliegt der Ausschüttungssperre.",
    ),
    "no_difference": (
        "§ 253 Abs. 6 HGB",
        "The value at the seven-year average rate of {interest_7y}, less that at the ten-year "
        "rate, is {difference_7y}. No amount is blocked from distribution on that account.",
        "Der Unterschiedsbetrag zur Bewertung mit dem durchschnittlichen Marktzinssatz der "
        "vergangenen sieben Geschäftsjahre von {interest_7y} beträgt {difference_7y}. Eine "
        "Ausschüttungssperre ergibt sich daraus nicht.",
    ),
    "netting": (
        "§ 285 Nr. 25 HGB",
        "Plan assets with a fair value of {assets} were netted under § 246 (2) HGB against "
        "obligations of {secured}. After netting, the provision is {provision}.",
        "Deckungsvermögen mit einem beizulegenden Zeitwert von {assets} wurde nach § 246 Abs. 2 "
        "HGB mit Schulden im Erfüllungsbetrag von {secured} verrechnet. Die "
        "Pensionsrückstellungen betragen nach der Verrechnung {provision}.",
    ),
    "cost": (
        "§ 285 Nr. 25 HGB",
        "The plan assets cost {assets_cost}.",
        "Die Anschaffungskosten des Deckungsvermögens betragen {assets_cost}.",
    ),
    "surplus": (
        "§ 246 Abs. 2 HGB",
        "Plan assets exceed the obligations that they serve by {surplus}, which is shown apart "
        "as an asset.",
        "Soweit das Deckungsvermögen die zugehörigen Schulden übersteigt, wird ein aktiver "
        "Unterschiedsbetrag aus der Vermögensverrechnung von {surplus} ausgewiesen.",
    ),
    "netted_income": (
        "§ 285 Nr. 25 HGB",
        "{result} from plan assets of {income} was netted with {balance} of {discounting} from "
        "discounting the obligations.",
        "{result} aus dem Deckungsvermögen von {income} wurden mit {balance} aus der Auf- und "
        "Abzinsung der Verpflichtungen von {discounting} verrechnet.",
    ),
    "gain": (
        "§ 268 Abs. 8 HGB",
        "The fair value of plan assets exceeds their cost by {assets_gain}. After deferred tax, "
        "{assets_block} is blocked from distribution.",
        "Der beizulegende Zeitwert des Deckungsvermögens übersteigt die Anschaffungskosten um "
        "{assets_gain}. Nach Abzug latenter Steuern sind {assets_block} zur Ausschüttung gesperrt.",
    ),
    "unwinding": (
        "§ 277 Abs. 5 HGB",
        "The expense from unwinding the discount on pension obligations is {unwinding}.",
        "Der Aufwand aus der Aufzinsung der Pensionsverpflichtungen beträgt {unwinding}.",
    ),
    "rate_change": (
        "§ 277 Abs. 5 HGB",
        "The change in the discount rate {direction} the obligations by {rate_change}. This "
        "effect is shown in the {place}.",
        "Die Änderung des Rechnungszinses hat die Verpflichtungen um {rate_change} {direction}. "
        "Dieser Effekt wird im {place} ausgewiesen.",
    ),
    "left_out": (
        "Art. 28 Abs. 2 EGHGB",
        "Obligations of {before_1987} for rights acquired before 1 January 1987 are not "
        "recognised in the balance sheet.",
        "Für Ansprüche, die vor dem 1. Januar 1987 erworben wurden, sind Rückstellungen von "
        "{before_1987} nicht in der Bilanz ausgewiesen.",
    ),
    "awards": (
        "§ 253 Abs. 2 HGB",
        "The provision for anniversary awards is {awards}, discounted at {interest_7y}.",
        "Die Rückstellungen für Jubiläumszuwendungen betragen {awards}; sie wurden mit "
        "{interest_7y} abgezinst.",
    ),
}
_WORDS = {
    "puc": (
        "projected unit credit method",
        "Anwartschaftsbarwertverfahren (Projected Unit Credit)",
    ),
    "tuc": (
        "traditional unit credit method",
        "Anwartschaftsbarwertverfahren ohne Gehaltsprojektion",
    ),
    "modified_teilwert": ("modified Teilwert method", "modifizierten Teilwertverfahren"),
    "adjusted": (", with adjusted death rates", " bei angepassten Sterblichkeiten"),
    "turnover": ("Staff turnover was allowed for.", "Fluktuation wurde berücksichtigt."),
    "no_turnover": ("No staff turnover was assumed.", "Fluktuation wurde nicht angesetzt."),
    "asset": ("at the policies' value", "mit dem Wert der Versicherung (Aktivprimat)"),
    "liability": ("at the provision's value", "mit dem Erfüllungsbetrag (Passivprimat)"),
    "operating": ("operating result", "operativen Ergebnis"),
    "financial": ("financial result", "Finanzergebnis"),
    "income": ("Income", "Erträge"),
    "expense": ("An expense", "Aufwendungen"),
    "net_income": ("net income", "Nettoerträgen"),
    "net_expense": ("a net expense", "Nettoaufwendungen"),
    "raised": ("raised", "erhöht"),
    "lowered": ("lowered", "vermindert"),
}


class Sentence(NamedTuple):
    """A sentence for the notes, and the rule that asks for it."""

    rule: str
    text: str


class IfrsDisclosures(NamedTuple):
    """IAS 19.145 and 147, for pensions alone."""

    duration: float | None
    payments: tuple[float, ...] | None
    later_payments: float | None
    #: The change in the obligation, by the name of the sensitivity.
    sensitivities: Mapping[str, float]


class Disclosures(NamedTuple):
    """``hgb`` has the sentences by language."""

    hgb: Mapping[str, tuple[Sentence, ...]] | None
    ifrs: IfrsDisclosures | None


def _applying(section: Hgb, books: HgbBooks, note: HgbNote | None, awards: bool) -> Iterator[str]:
    conditions = {
        "reinsurance": section.reinsurance and books.policies is not None,
        "difference": books.distribution_block,
        "no_difference": books.distribution_block == 0,
        "netting": books.assets,
        "cost": books.assets and books.assets_cost is not None,
        "surplus": books.surplus,
        "netted_income": note and note.assets and (books.assets or note.assets.opening),
        "gain": books.assets_gain,
        "unwinding": note,
        "rate_change": note and note.expense["rate_change"],
        "left_out": section.before_1987 == "left_out" and books.before_1987,
        "awards": awards,
    }
    return (key for key in _SENTENCES if conditions.get(key, True))


def hgb_sentences(
    run: Run, balance: Balance, note: HgbNote | None, language: str
) -> tuple[Sentence, ...]:
    """The disclosures that apply, ready for the notes."""
    section, books, index = run.hgb, balance.hgb, LANGUAGES.index(language)
    assert section and books
    marks = str.maketrans(",.", ".," if language == "de" else ",.")
    currency = run.client.currency if run.client else "EUR"

    def money(amount: float) -> str:
        digits = f"{amount:z,.2f}".translate(marks)
        return f"{digits} {currency}" if language == "de" else f"{currency} {digits}"

    def percent(rate: float) -> str:
        digits = f"{100 * rate:z.4f}".removesuffix("0").removesuffix("0")
        return f"{digits.translate(marks)} %"

    expense = note.expense if note else {}
    rate_change = expense.get("rate_change", 0.0)
    discounting = rate_change + expense.get("interest", 0.0) * (not is_operating(run))
    awards = balance.awards.hgb.provision if balance.awards and balance.awards.hgb else 0.0
    amounts = books._asdict() | {
        "unwinding": expense.get("interest"),
        "rate_change": abs(rate_change),
        "income": abs(expense.get("assets_income", 0.0)),
        "discounting": abs(discounting),
        "awards": awards,
    }
    rates = {key: getattr(section, key) for key in ("salary_trend", "pension_trend", "interest")}
    seven = section.interest if section.interest_7y is None else section.interest_7y
    words = {
        "method": section.method,
        "turnover": "turnover" if section.turnover else "no_turnover",
        "primacy": section.reinsurance.primacy if section.reinsurance else "asset",
        "place": section.rate_change or "financial",
        "balance": "net_income" if discounting < 0 else "net_expense",
        "direction": "lowered" if rate_change < 0 else "raised",
        "result": "expense" if expense.get("assets_income", 0.0) > 0 else "income",
    }
    adjusted = run.mortality and (run.mortality.scale != 1 or run.mortality.age_shift)
    values: dict[str, Any] = {
        **{key: money(amount) for key, amount in amounts.items() if amount is not None},
        **{key: percent(rate) for key, rate in (rates | {"interest_7y": seven}).items()},
        **{key: _WORDS[word][index] for key, word in words.items()},
        "table": ("“{}”", "„{}“")[index].format(run.table.name),
        "mortality": _WORDS["adjusted"][index] if adjusted else "",
    }
    return tuple(
        Sentence(_SENTENCES[key][0], _SENTENCES[key][1 + index].format_map(values))
        for key in _applying(section, books, note, bool(awards))
    )
