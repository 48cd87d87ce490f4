"""The names that people give their columns, and what each of them suggests.

Every pattern here must match the whole of a name's `plain_words`. English comes first in each, and then German, French,
Spanish and a few words of Italian, Portuguese and Dutch.
"""

import re
from collections.abc import Mapping
from enum import Enum, StrEnum
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from lifemix.reading.spelling import plain_words


class Role(StrEnum):
    """What a column can be to a `Sample`. Each but `MODE` is also the name of the option that chooses its column."""

    TIME = "time"
    LOWER = "lower"
    UPPER = "upper"
    START = "start"
    END = "end"
    EVENT = "event"
    CENSORED = "censored"
    COUNT = "count"
    WEIGHT = "weight"
    ENTRY = "entry"
    LABEL = "label"
    MODE = "mode"


_TIME_WORD = (
    "times?|hours|hrs|cycles|miles|mileage|km|kilomet(?:er|re)s|days|weeks|months|years|minutes|seconds|duration"
    "|life|lifetimes?|lifespan|ttf|futime|odometer|tenure|runtime|actuations|revolutions"
    "|zeit|dauer|stunden|betriebsstunden|laufzeit|lebensdauer|ausfallzeit|zyklen|tage|temps|duree|heures|jours"
    "|tiempo|duracion|horas|dias|ciclos|tempo|durata|ore|tijd"
)
_QUALIFIER = (
    "to|at|in|of|on|or|until|fail|failures?|suspension|event|death|operating|operation|running|run|service|total"
    "|survival|surv|follow|up|followup|test|observed|elapsed|state|end|usage|age|h|s|min|number"
)
"""Words that may stand beside a word for time, as in "total operating hours to failure"."""
_BOUND = "(?: (?:bound|limit|time|end|endpoint))?"

_ROLE_PATTERNS: dict[Role, tuple[str, ...]] = {
    Role.TIME: (
        "time",
        f"(?:(?:{_QUALIFIER}) )*(?:{_TIME_WORD})(?: (?:{_QUALIFIER}|{_TIME_WORD}))*|t|tstop|age at failure",
        "age|cycle",
    ),
    Role.LOWER: ("lower", f"(?:time )?(?:lower|left){_BOUND}|interval start|start of interval|tl"),
    Role.UPPER: ("upper", f"(?:time )?(?:upper|right){_BOUND}|interval end|end of interval|tr"),
    Role.START: (
        "(?:date )?(?:start|started|begin|install|installed|installation|in service|commissioned|shipped|ship|sold|sale"
        "|purchase|diagnosis|enrol?lment)(?: (?:date|on|time))?",
    ),
    Role.END: (
        "(?:date )?(?:end|ended|stop|finish|removed|removal|last seen|last contact|exit)(?: (?:date|on|time))?"
        "|(?:fail|failure|failed|return|returned|death|event) (?:date|on)"
        "|date (?:of )?(?:failure|failed|death|returned)",
    ),
    Role.EVENT: (
        "event",
        "(?:is |has |unit |vital |event |failure |censoring )?"
        "(?:events?|status|state|failed|fail|failure|dead|death|died)"
        "(?: (?:flag|indicator|code|observed|f or s|f s))?|delta|observed|outcome|fustat|f or s|f s"
        "|ereignis|zustand(?: f oder s)?|etat(?: f ou s)?|statut|evenement|estado(?: f o s)?|evento|stato",
        "result|failures|deaths|n event|number failed|ausfalle|defaillances|fallos|fallas",
    ),
    Role.CENSORED: (
        "censored",
        "(?:is |right )?(?:censored|suspended|suspension|still running|alive|survived)(?: (?:flag|indicator))?",
        "suspensions|runout|cnsr|n censor|number (?:censored|suspended)|suspensionen"
        "|suspensiones|zensiert|censures|censurados",
        "cens|censor|censoring",
    ),
    Role.COUNT: (
        "count",
        "counts|quantity|qty|n|freq|frequency|number in state|(?:number|no|n|num) (?:of )?units|unit count",
        "anzahl(?: im zustand)?|haufigkeit|menge|frequence|effectif|quantite|nombre dans l etat|frecuencia|cantidad"
        "|numero en (?:el )?estado|frequenza|frequencia|quantidade|aantal",
    ),
    Role.ENTRY: ("entry", "entry (?:time|age)|(?:age|time) at entry|(?:left )?truncation(?: time)?|tstart"),
    Role.LABEL: ("component",),
    Role.MODE: (
        "(?:failure |fail |root )?(?:mode|cause)s?|(?:mode|cause) of (?:failure|death)|failure (?:type|mechanism)"
        "|ausfall(?:art|ursache|modus)|fehlerart|ursache|(?:mode|cause) de defaillance|(?:modo|causa)(?: de fall[oa])?",
    ),
}
"""Each role's patterns, from the surest to the least sure. Case weights have none: "weight" may as well be a mass."""

_TIMES_OF = "(?:(?:times?|hours|cycles) (?:to|at|of) )?"
_TIMES_SUFFIX = "(?: (?:times?|hours|cycles|ages?|data|units))?"
WORD_FOR_TOTAL = (
    "(?:grand |sub ?|zwischen|gesamt)?(?:totals?|totaux|totale|totaal|sums?|summe|somme|suma|soma|gesamt|insgesamt)"
)


class Cue(Enum):
    """A kind of name that gives a column no role, but that a layout or a check looks for. Its value is its pattern."""

    FAILURE_TIMES = (
        f"{_TIMES_OF}(?:f|fails?|failed|failures?|deaths?|events?){_TIMES_SUFFIX}|ttf"
        "|ausfalle|ausfallzeit(?:en)?|ausgefallen|defaillances?|pannes?|fall[oa]s?|falhas?|guasti"
    )
    SUSPENSION_TIMES = (
        f"{_TIMES_OF}(?:s|suspensions?|suspended|(?:right )?censored|survivors?|survived"
        f"|(?:still )?running|run ?outs?|unfailed){_TIMES_SUFFIX}"
        "|suspensionen|zensiert(?:e)?|uberlebende|durchlaufer|intakt"
        "|censure(?:e?s)?|suspendus|suspensiones|censurad[oa]s|suspensoes|sospensioni"
    )
    LAST_INSPECTED = (
        "(?:time )?last (?:inspected|inspection|seen ok|good)(?: time)?"
        "|(?:zuletzt (?:gepruft|inspiziert)|letzte (?:inspektion|prufung))"
        "|derniere inspection|ultima (?:inspeccion|inspecao|ispezione)"
    )
    STATE_END = (
        "(?:state )?end time|state end|time to f or s|time failed|time|(?:zustands ?)?end(?:e|zeit)(?: des zustands)?"
        "|(?:temps de )?fin(?: (?:de l|d) etat)?|tiempo (?:final|de fin)(?: del? estado)?"
    )
    FROM = "(?:start|begin|from|anfang|beginn|von|debut|inicio|desde|inizio)(?: ?(?:time|zeit|hours))?"
    TO = "(?:end|stop|to|ende|bis|fin|final|hasta|fim|fine)(?: ?(?:time|zeit|hours))?"
    SHIPPED = (
        "(?:(?:units|number|quantity|qty|no) )?"
        "(?:shipped|shipments?|ship|sold|sales|produced|production|delivered|in service)"
        "(?: (?:units|quantity|qty|volume))?|quantity|qty|units|volume|n"
        "|(?:aus)?geliefert|(?:aus)?lieferung(?:en)?|verkauft|absatz|versand|versendet|menge|stuckzahl|stuck"
        "|expedie(?:e?s)?|expeditions?|livre(?:e?s)?|livraisons|vendus?|ventes|quantite"
        "|enviad[oa]s?|envios|vendid[oa]s|ventas|cantidad|unidades|spediti"
    )
    REMOVALS_SYMBOL = "r ?[ij]?"
    REMOVALS_WORD = (
        "(?:(?:n|no|num|number|number of|units|items) )*(?:removed|removals?|withdrawn|withdrawals?)"
        "(?: (?:units|items|count))?(?: r ?[ij]?)?|(?:progressive |censoring |removal )+scheme"
    )
    ADAM_TIME = "aval"
    ADAM_CENSORED = "cnsr"
    ADAM_UNIT = "avalu"
    ADAM_ENDPOINT_CODE = "paramcd"
    ADAM_ENDPOINT = "param"
    ADAM_SUBJECT = "usubjid"
    STATA_TIME = "x t"
    """Stata's `_t` as R writes it."""
    TIME_UNIT = "uom|(?:(?:time|duration|life|value|t) ?)?(?:units?|einheit|unite|unidad)(?: of (?:time|measure))?"
    TOTAL = (
        f"{WORD_FOR_TOTAL}(?: (?:general|geral|units|returns|hours|time|failures|count|shipped))?"
        "|合计|总计|合計|итого|всего"
    )
    EITHER_SENSE = "cens|censor|censoring(?: (?:status|flag|indicator|code))?"
    """A column in which 1 means censored to some authors and failed to others."""


_ANY_NAME = re.compile("|".join(chain(*_ROLE_PATTERNS.values(), (cue.value for cue in Cue))))
"""While the header is being sought most cells are data, and one match against this dismisses them."""


class Heading(NamedTuple):
    """A column's name, with all that the name suggests."""

    name: str
    words: str
    """The name's `plain_words`."""
    ranks: Mapping[Role, int]
    """For each role that it suggests, how surely: 0 is the surest."""
    cues: frozenset[Cue]


@lru_cache(4096)
def classify(name: str) -> Heading:
    """Match a name against the whole vocabulary."""
    words = plain_words(name)
    if not _ANY_NAME.fullmatch(words):
        return Heading(name, words, {}, frozenset())
    ranks = {}
    for role, patterns in _ROLE_PATTERNS.items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, words):
                ranks[role] = rank
                break
    return Heading(name, words, ranks, frozenset(cue for cue in Cue if re.fullmatch(cue.value, words)))
