"""Words by which a header, a remark or a name shows that it may bear on the figures."""

import re

from barwert.io.reading.words import fold

#: Parts of headers of columns that may change a benefit or a status, and of those that do not.
BEARING = re.compile(
    r"dynami|steigerung|increase|indexat|escalat|invalid|erwerbsmind|berufsunf|disab|witwe|widow"
    r"|hinterbl|survivor|waise|orphan|kapital|lumpsum|einmalzahl|abfindung|versorgungsausgl"
    r"|kuerzung|abschlag|zuschlag|teilzeit|parttime|^atz|vordienst|unverfallb|ruhend|sterbe|^tod"
    r"|verstorb|death|austritt|ausscheid|rente|pension|ruhegeld|anwartschaft|besitzstand"
    r"|(13|14|dreizehnte)\w*gehalt|wartezeit|abgang|beschaeftigtbis|vertragsende|^ende|terminat|leaving"
)
#: The same where the census has salaries.
PAY = re.compile(r"bonus|tantieme|zulage|weihnacht|urlaubsgeld|sonderzahl|allowance")
NOT_BEARING = re.compile(
    r"(nummer|nr|number|iban|konto|kasse|traeger|gruppe|stufe|art|name)$|vorjahr|previous|prior"
    r"|rentenversicherung|familienst|marital|steuer|kranken|information|beschei"
)
_RELATIVE = (
    r"(\behe(?!mal)|gatt|partner|spouse|wife|husband|mutter|vater|\bkind|sohn|tochter|\b(frau|mann)"
    r"(?= (ist|verst|gest|am|†)))"
)
#: A remark, what makes it harmless, and the statuses that it does not go with.
_REMARKS = (
    (
        r"storben|\b(verst|gest)\.|†|\b(tod|tot|todesfall|sterbefall|died|dead|death)\b|deceased",
        rf"^[^,;]*{_RELATIVE}|\bnicht\b|\b(bei|im|nach|vor|on|upon|in) (tod|death|case)",
        ("active", "deferred", "retired", "disabled"),
    ),
    (
        r"ausgeschieden|ausgetreten|\baustritt (am|zum|\d)|\b(left|terminated|resigned)\b",
        r"wieder|rehired|\bnicht\b|betriebsrat",
        ("active",),
    ),
    (
        r"(rente|rentner(in)?|ruhestand|retired) (seit|since)|seit .*(rente|ruhestand)",
        _RELATIVE,
        ("active", "deferred"),
    ),
    (
        r"abgefunden|\bverfallen|erloschen|storniert|kapitalisiert|commuted|doppelt|nicht bewert",
        r"nicht (abgef|verf|erlo)",
        ("active", "deferred", "retired", "disabled", "survivor", "orphan"),
    ),
)
#: Names of sheets and headings under which others than today's members may stand.
FORMER = re.compile(
    r"abgaenge|abgang|verstorben|todesfaelle|abgefunden|verfallen|geloescht|storn"
    r"|erledigt|vorjahr|archiv|kopie|beispiel"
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
