"""The headers and words that are understood unaided."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from barwert.engine.census.schema import NO_SPOUSE

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


def fold(text: str) -> str:
    """The text in lower case, with its umlauts spelt out."""
    return unicodedata.normalize("NFKC", text).casefold().translate(_UMLAUTS)


@lru_cache(maxsize=4096)
def key(text: str) -> str:
    """A header or word without regard to letter case, spaces and punctuation.

    >>> key(" Pers.-Nr. "), key("MÄNNLICH")
    ('persnr', 'maennlich')
    """
    return re.sub(r"[\W_]+", "", fold(text))


def _meanings(**words: str) -> dict[str, str]:
    return {word: meaning for meaning, text in words.items() for word in (meaning, *text.split())}


#: Lower-case words, and the sex that each stands for.
SEX_WORDS = _meanings(
    m="male males man men männlich maennlich mannlich männl maennl mann männer maenner herr",
    f="w female females woman women weiblich weibl frau frauen",
)
#: The entries of German civil status law other than male and female.
DIVERSE_WORDS = frozenset({"d", "x", "divers", "diverse", "unbestimmt", "ohneangabe", "nonbinary"})
NO_SPOUSE_WORDS = _meanings(
    **{NO_SPOUSE: "kein keine keiner ohne ledig unverheiratet single unmarried nospouse"}
)
YES_NO_WORDS = {
    **dict.fromkeys(("1", "ja", "j", "x", "yes", "y", "true", "wahr", "✓", "✔"), "1"),
    **dict.fromkeys(("0", "nein", "n", "no", "false", "falsch"), "0"),
}
STATUS_WORDS = _meanings(
    active="""aktiv aktive aktiver aktivanwaerter aktiveranwaerter aktiveanwaerterin anwaerter
        anwaerterin beschaeftigt aktivbeschaeftigt taetig employed employee inservice""",
    deferred="""ausgeschieden ausgeschiedene ausgeschiedener uva unverfallbar unverfallbare
        unverfallbarer unverfallbarausgeschieden unverfallbarausgeschiedene
        unverfallbarausgeschiedener ausgeschiedenunverfallbar ausgeschiedenmituva ausgeschiedenuva
        unverfallbareanwartschaft ausgeschiedeneranwaerter vested terminatedvested
        ausgeschiedenmitunverfallbareranwartschaft deferredvested""",
    retired="""rentner rentnerin altersrentner altersrentnerin altersrente rente pensionaer
        pensionaerin pensioniert ruhestand imruhestand betriebsrentner betriebsrentnerin retiree
        inrente ruhestaendler ruhestaendlerin pensioner""",
    disabled="""invalide invalid invalider invalidin invalidenrentner invalidenrentnerin
        invalidenrente invaliditaet invaliditaetsrente erwerbsunfaehig erwerbsgemindert
        erwerbsminderung erwerbsminderungsrente berufsunfaehig erwerbsminderungsrentner
        erwerbsminderungsrentnerin emrentner emrente burentner burente disability""",
    survivor="""witwe witwer witwewitwer witwerwitwe witwenrente witwerrente hinterblieben
        hinterbliebene hinterbliebener hinterbliebenenrente witwenrentner witwenrentnerin
        witwerrentner widow widower""",
    orphan="waise waisen halbwaise vollwaise waisenrente",
)
#: What sheets and headings call the members of one status.
_GROUP_WORDS = {
    word: status
    for word, status in STATUS_WORDS.items()
    if not word.endswith(("rente", "employee"))
}
_GROUP_WORDS |= _meanings(
    active="aktiven actives",
    deferred="ausgeschiedenen unverfallbaren deferreds leavers ehemalige",
    retired="pensionaere pensioners retirees altersrenten rentnerinnen"
    " rentenbezieher rentenempfaenger",
    disabled="invaliden invalidenrenten",
    survivor="witwen witwenrenten hinterbliebenen hinterbliebenenrenten widows survivors",
    orphan="waisenrenten orphans",
)
#: What they call all who draw a benefit.
_BENEFICIARIES = re.compile(r"(leistungs|versorgungs)(empfaenger|bezieher)|beneficiaries")


def status_of(title: str, further: Mapping[str, str]) -> str | None:
    """The one status that a sheet's name or a heading stands for.

    >>> status_of("Ausgeschiedene Anwärter 2026", {}), status_of("Rentner und Witwen", {})
    ('deferred', None)
    """
    statuses = statuses_of(title, further)
    return statuses.pop() if len(statuses) == 1 else None


def statuses_of(title: str, further: Mapping[str, str]) -> set[str]:
    """All statuses that the members under a sheet's name or a heading may have."""
    given = {key(word): {status} for word, status in further.items()}
    found = re.findall(r"[^\W\d_]+", fold(title[:200]))
    if key(title[:200]) in given or len(found) > 6:
        return given.get(key(title[:200]), set())
    if {"ohne", "nicht", "keine", "non", "not", "inkl", "summe", "anzahl", "total"} & set(found):
        return set()
    if len(found) > 1 and not {"und", "and"} & set(found) and any("ausgesch" in w for w in found):
        found = [word for word in found if word != "anwaerter"]
    statuses = {_GROUP_WORDS[word] for word in found if word in _GROUP_WORDS}
    if not statuses and any(map(_BENEFICIARIES.match, found)):
        return {"retired", "disabled", "survivor", "orphan"}
    return statuses


def _spouse(*things: str) -> str:
    people = """ehegatte ehegatten ehegattein ehegattin ehepartner ehepartnerin ehepartners ehefrau
        lebenspartner partner partnerin partners spouse"""
    return " ".join(f"{t}{p} {p}{t} {t}des{p}" for p in people.split() for t in things)


#: Other headers for the columns of a census. An amount's header may add its period.
CENSUS_HEADERS = {
    column: tuple(headers.split())
    for column, headers in {
        "id": """personalnummer personalnr persnr persnummer pnr pernr mitarbeiternummer
            mitarbeiternr manr mitarbeiterid mitgliedsnummer mitgliedsnr personalid memberid
            employeeid employeenumber employeeno personnelnumber""",
        "status": "personenstatus versorgungsstatus mitarbeiterstatus personenkreis memberstatus",
        "sex": "geschlecht geschl gender mw mwd geschlechtmw geschlechtmwd",
        "birth_date": """geburtsdatum gebdatum gebdat geburtsdat geburtstag geburt geboren
            geborenam gebam dateofbirth dob birthday born""",
        "entry_date": """eintritt eintrittsdatum eintrittsdat eintrittam diensteintritt
            firmeneintritt eintrittfirma betriebszugehoerigkeitseit
            betriebseintritt dienstbeginn hiredate dateofhire dateofentry entry""",
        "promise_date": """zusagedatum zusage zusagedat zusageam datumzusage datumderzusage
            zusagebeginn zusageerteilung erteilungderzusage""",
        "exit_date": """austritt austrittsdatum austrittsdat austrittam dienstaustritt dienstende
            terminationdate leavingdate dateofexit exit""",
        "exit_reason": "austrittsgrund grunddesaustritts abgangsgrund leavingreason",
        "plan": """versorgungsordnung vo versorgungsplan versorgungswerk pensionsplan leistungsplan
            pensionsordnung pensionplan scheme""",
        "salary": """gehalt bruttogehalt gehaltbrutto brutto entgelt bruttoentgelt bezuege einkommen
            pensionsfaehigesgehalt ruhegeldfaehigesgehalt pensionablesalary pay""",
        "pension": "rente betriebsrente rentenbetrag rentenhoehe ruhegeld",
        "retirement_age": """pensionsalter pensionierungsalter rentenalter renteneintrittsalter
            rentenbeginnalter regelaltersgrenze altersgrenze endalter finanzierungsendalter
            ruhestandsalter""",
        "spouse_birth_date": _spouse(
            "geburtsdatum", "gebdatum", "gebdat", "geb", "dateofbirth", "dob"
        ),
        "spouse_sex": _spouse("geschlecht", "geschl", "gender"),
        "last_adjustment": """letzteanpassung letzterentenanpassung anpassungsdatum
            datumletzteanpassung datumderletztenanpassung letzteanpassungam letzteerhoehung
            letzterentenerhoehung letzteranpassungstermin lastincrease""",
        "part_time": "teilzeitgrad teilzeitfaktor teilzeitquote beschaeftigungsgrad",
        "credited_service": "vordienstzeit vordienstzeiten angerechnetedienstzeit",
        "frozen_pension": "besitzstand besitzstandsrente",
        "spouse_share": "hinterbliebenensatz witwenrentensatz",
        "pension_trend": "rententrend",
        "guaranteed_increase": """rentendynamik garantierterentendynamik garantiedynamik
            garantierteanpassung garantieanpassung garantierterentenanpassung anpassungsgarantie
            garantierterentensteigerung garantiertesteigerung garantierteerhoehung leistungsdynamik
            garantierterentenerhoehung garantiertedynamik rentensteigerung dynamikrente
            guaranteedpensionincrease""",
        "increase_before_payment": """anwartschaftsdynamik anwartschaftssteigerung
            dynamikanwartschaft dynamikderanwartschaft anwartschaftsdynamisierung
            increaseindeferment""",
        "disability_pension": """invalidenrente invaliditaetsrente invalidenpension invrente
            berufsunfaehigkeitsrente burente erwerbsminderungsrente emrente eurente
            erwerbsunfaehigkeitsrente dienstunfaehigkeitsrente illhealthpension""",
        "spouse_pension": """witwenrente witwerrente witwenwitwerrente witwerwitwenrente
            witwenundwitwerrente hinterbliebenenrente hinterbliebenenpension ehegattenrente
            partnerrente witwenpension witwengeld spousespension widowspension widowpension
            survivorpension survivorspension""",
        "ceiling": "bbg beitragsbemessungsgrenze bemessungsgrenze contributionceiling",
        "state_pension": """gesetzlicherente sozialversicherungsrente svrente grvrente sozialrente
            socialsecuritypension""",
        "controlling_director": """beherrschendergesellschaftergeschaeftsfuehrer bggf
            beherrschenderggf behggf beherrschend""",
        "transfer_date": """uebernahmedatum uebertragungsdatum uebernahmeam uebertragungam
            uebernahmestichtag uebertragungsstichtag dateoftransfer""",
        "transfer_value": "uebertragungswert uebernahmewert uebernommenesvermoegen",
        "name": """nachname familienname zuname surname lastname familyname namevorname
            nachnamevorname vornamename vornamenachname vorundnachname mitarbeitername fullname
            employeename membername""",
        "first_name": "vorname vornamen givenname forename",
        "entity": "legalentity rechtstraeger traegerunternehmen gesellschaft konzerngesellschaft",
        "assets": """deckungsvermoegen planvermoegen aktivwert zeitwert zeitwertdeckungsvermoegen
            deckungsvermoegenzeitwert rueckdeckungswert aktivwertrdv planassets pledgedassets""",
        "assets_cost": """anschaffungskosten anschaffungskostendeckungsvermoegen
            deckungsvermoegenanschaffungskosten costofassets""",
        "contribution": "beitrag versorgungsbeitrag",
        "securities": "wertpapiere fondsguthaben",
        "instalments_left": "restraten ausstehenderaten",
        "benefits_paid": "gezahlteleistungen gezahlterenten",
        "previous_teilwert": "teilwertvorjahr vorjahresteilwert",
        "previous_provision": "rueckstellungvorjahr vorjahresrueckstellung",
        "policy_value": """rueckdeckungsversicherung wertderrueckdeckungsversicherung
            aktivwertrueckdeckungsversicherung wertrueckdeckungsversicherung""",
        "policy_obligation": """verpflichtungaufversicherungsbasis
            erfuellungsbetragversicherungsgrundlagen""",
        "policy_pledged": "verpfaendet",
        "company": "firma gesellschaft unternehmen mandant",
        "cost_centre": "kostenstelle kst costcenter",
    }.items()
}

#: Headers that stand for a column only if they are the one such, and none above does.
SECOND_HEADERS = {
    column: tuple(headers.split())
    for column, headers in {
        "id": "personennummer personennr stammnummer versorgungsnummer staffnumber staffno",
        "pension": """altersrente altersruhegeld alterspension zugesagterente zugesagtealtersrente
            laufenderente rentenanspruch ruhegehalt firmenrente werksrente bruttorente
            oldagepension retirementpension""",
        "salary": "lohn bruttolohn verdienst arbeitsentgelt",
        "exit_date": """ausgeschiedenam ausgeschiedenzum ausgeschiedenseit ausgetretenam
            ausscheiden ausscheidedatum ausscheidensdatum beschaeftigungsende endebeschaeftigung
            endederbeschaeftigung letzterarbeitstag dateleft dateofleaving lefton""",
        "part_time": "beschgrad tzgrad tzfaktor fte",
        "death_date": """sterbedatum sterbedat sterbetag todesdatum todestag todam datumtod
            verstorben gestorben verst dateofdeath deathdate dod died deceased""",
        "pension_start": """rentenbeginn renteseit renteab rentnerseit leistungsbeginn
            renteneintritt pensionsbeginn retirementdate""",
    }.items()
}

#: Parts of headers that deserve a warning, since figures change silently without these columns.
HEADER_STEMS = {
    "last_adjustment": re.compile("anpass|erhoeh|adjust|letzteanp"),
    "promise_date": re.compile("zusage|promise"),
    "retirement_age": re.compile("(rente|pension|ruhestand).*alter|retire.*age|pensionierung"),
    "spouse_birth_date": re.compile("(?=.*(geb|birth)).*(ehe|gatt|partner|spouse|eg$)"),
    "spouse_sex": re.compile("(?=.*(geschl|sex|gender)).*(ehe|gatt|partner|spouse)"),
}

#: How the first cell of a totals row or a footer begins, in folded text.
TOTALS = re.compile(
    r"\W*((gesamt|zwischen|end)?(summen?|ergebnis)|(ins)?gesamt|(grand |sub ?)?totals?|sum|anzahl"
    r"|gesamt(bestand|betrag|anzahl)|summenzeile|mittelwert|durchschnitt"
    r"|uebertrag|stand|stichtag|erstellt|exportiert|quelle|hinweise?|vertraulich|ende|seite \d+"
    r"|[\d.,]+ (datensaetze|saetze|zeilen|personen|mitarbeiter|records|rows))\b"
    r"|[σ∑]$|.* (summe|ergebnis|gesamt|total)$|[-=_]{3,}$|\*+(\)? [^\W\d]|$)"
)
