"""Words by which a header, a remark or a name shows that it may bear on the figures."""

import re

from barwert.io.reading.words import fold

#: Parts of headers of columns that may change a benefit or a status, and of those that do not.
BEARING = re.compile(
    r"dynami|steigerung|increase|indexat|escalat|invalid|erwerbsmind|berufsunf|disab|witwe|widow"
    r"|hinterbl|survivor|waise|orphan|kapital|lumpsum|einmalzahl|abfindung|versorgungsausgl"
    r"|kuerzung|abschlag|zuschlag|zulage|teilzeit|parttime|^atz|vordienst|unverfallb|ruhend|sterbe|^tod"
    r"|verstorb|death|austritt|ausscheid|rente|pension|ruhegeld|anwartschaft|besitzstand"
    r"|(13|14|dreizehnte)\w*gehalt|wartezeit|abgang|beschaeftigtbis|vertragsende|^ende|terminat|leaving"
    r"|wegfall|kuendigung(?!sfrist|sschutz)|(zahlung|gueltig)bis|enddate|paiduntil|d[eé]c[eè]s"
    r"|sortie|loesch|^cola|^index(ierung|ed|$)|^(wr|hb|hbv|bu|em)(satz|schutz|anteil|prozent|quote)"
    r"|^(ehegatte|spouse)n?(satz|anteil|prozent|percent|pct|rate)?$"
)
#: The same where the census has salaries.
PAY = re.compile(r"bonus|tantieme|weihnacht|urlaubsgeld|sonderzahl|allowance")
NOT_BEARING = re.compile(
    r"(nummer|nr|number|iban|konto|kasse|traeger|gruppe|stufe|art|name)$|vorjahr|previous|prior"
    r"|rentenversicherung|familienst|marital|steuer|kranken|information|beschei"
)
#: A cell that may say that a benefit is no pension.
LUMP_SUM = re.compile(r"(?i)^(einmal|alters)?kapital(leistung|zahlung)?$|^lump.?sum$")
#: Cells that say that a column has nothing to tell of this member.
NOTHING = re.compile(r"keine?|none|ohne|n/?a|k\. ?a\.?|offen|unbefristet|.*9999.{0,6}")
#: Headers under which a no amounts to a remark.
DENIED = {
    **dict.fromkeys(("aktiv", "active", "beschaeftigt", "employed"), "left"),
    **dict.fromkeys(("lebt", "lebend", "alive"), "died"),
}
#: What a name may have added to it.
DEAD = ("verstorben", "gestorben", "deceased", "†")
_RELATIVE = (
    r"(\behe(?!mal)|gatt|partner|spouse|wife|husband|mutter|vater|\bkind|sohn|tochter|\b(frau|mann)"
    r"(?= (ist|verst|gest|am|†)))"
)
#: A remark, what makes it harmless, and the statuses that it does not go with.
_REMARKS = (
    (
        r"storben|\b(verst|gest)\.|†|\b(tod|tot|todesfall|sterbefall|died|dead|death)\b|deceased"
        r"|passed away|decede|décédé",
        rf"^((?!storben|†|died|deceased).)*{_RELATIVE}|^\w*(tod|death|storben) \w* ?{_RELATIVE}"
        r"|\bnicht\b|\b(bei|im|nach|vor|on|upon|in) (tod|death|case)",
        ("active", "deferred", "retired", "disabled"),
    ),
    (
        r"ausgeschieden|ausgetreten|\baustritt:? (am|zum|\d)|gekuendigt"
        r"|\b(left|terminated|resigned)\b(?!-)",
        r"wieder|rehired|\bnicht\b|betriebsrat",
        ("active",),
    ),
    (
        r"(rente|rentner(in)?|ruhestand|retired) (seit|since)|in (rente|ruhestand) ab"
        r"|seit .*(rente|ruhestand)",
        _RELATIVE,
        ("active", "deferred"),
    ),
    (
        r"abgefunden|\bverfallen|erloschen|storniert|kapitalisiert|commuted|doppelt|nicht bewert"
        r"|(zahlung|rente) eingestellt|payments? (stopped|ceased)"
        r"|(betra(g|ege)|renten?|gehalt|amount|pension|salary) (ist |is |in )*"
        r"(monatlich|mtl|monthly|chf|usd|gbp|dm|teur)\b",
        r"nicht (abgef|verf|erlo)|urlaub|wagen|adresse|anschrift",
        ("active", "deferred", "retired", "disabled", "survivor", "orphan"),
    ),
)
#: Names of sheets and headings under which others than today's members may stand.
FORMER = re.compile(
    r"abgaenge|abgang|verstorben|todesfaelle|abgefunden|verfallen|geloescht|storn"
    r"|erledigt|vorjahr|archiv|kopie|beispiel|gestorben|ohne (anspruch|anwartschaft|uva)"
    r"|^(muster|vorlage|template)$"
    r"|\b(alt|old|copy|deceased|deaths|test)\b|previous"
)


def contradicted(remark: str) -> set[str]:
    """The statuses that a remark does not go with."""
    text = fold(remark[:500])
    return {
        status
        for pattern, unless, statuses in _REMARKS
        if re.search(pattern, text) and not re.search(unless, text)
        for status in statuses
    }
