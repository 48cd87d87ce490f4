"""Which column plays which role, from the names that people give them."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from functools import lru_cache

from lifemix.errors import DataError
from lifemix.reading.hints import ABSENT, ROLES

_UNITS = "times?|hours|hrs|cycles|miles|mileage|km|kilomet(?:er|re)s|days|weeks|months|years|minutes|seconds|duration"
_UNITS += "|life|lifetimes?|lifespan|ttf|futime|odometer|tenure|runtime|actuations|revolutions"
_UNITS += "|zeit|dauer|stunden|betriebsstunden|laufzeit|lebensdauer|ausfallzeit|zyklen|tage|temps|duree|heures|jours"
_UNITS += "|tiempo|duracion|horas|dias|ciclos|tempo|durata|ore|tijd"
_FILLER = "to|at|in|of|on|or|until|fail|failures?|suspension|event|death|operating|operation|running|run|service|total"
_FILLER += "|survival|surv|follow|up|followup|test|observed|elapsed|state|end|usage|age|h|s|min|number"
_BOUND = "(?: (?:bound|limit|time|end|endpoint))?"

# For each role, patterns from the surest to the least sure. The first that matches any column decides.
_NAMES = {
    "time": (
        "time",
        f"(?:(?:{_FILLER}) )*(?:{_UNITS})(?: (?:{_FILLER}|{_UNITS}))*|t|tstop|age at failure",
        "age|cycle",
    ),
    "lower": ("lower", f"(?:time )?(?:lower|left){_BOUND}|interval start|start of interval|tl"),
    "upper": ("upper", f"(?:time )?(?:upper|right){_BOUND}|interval end|end of interval|tr"),
    "start": (
        "(?:date )?(?:start|started|begin|install|installed|installation|in service|commissioned|shipped|ship|sold|sale"
        "|purchase|diagnosis|enrol?lment)(?: (?:date|on|time))?",
    ),
    "end": (
        "(?:date )?(?:end|ended|stop|finish|removed|removal|last seen|last contact|exit)(?: (?:date|on|time))?"
        "|(?:fail|failure|failed|return|returned|death|event) (?:date|on)|date (?:of "
        ")?(?:failure|failed|death|returned)",
    ),
    "event": (
        "event",
        "(?:is |has |unit |vital |event |failure |censoring "
        ")?(?:events?|status|state|failed|fail|failure|dead|death|died)"
        "(?: (?:flag|indicator|code|observed|f or s|f s))?|delta|observed|outcome|fustat|f or s|f s"
        "|ereignis|zustand(?: f oder s)?|etat(?: f ou s)?|statut|evenement|estado(?: f o s)?|evento|stato",
        "result|failures|deaths|n event|number failed|ausfalle|defaillances|fallos|fallas",
    ),
    "censored": (
        "censored",
        "(?:is |right )?(?:censored|suspended|suspension|still running|alive|survived)(?: (?:flag|indicator))?",
        "suspensions|runout|cnsr|n censor|number (?:censored|suspended)|suspensionen"
        "|suspensiones|zensiert|censures|censurados",
        "cens|censor|censoring",
    ),
    "count": (
        "count",
        "counts|quantity|qty|n|freq|frequency|number in state|(?:number|no|n|num) (?:of )?units|unit count",
        "anzahl(?: im zustand)?|haufigkeit|menge|frequence|effectif|quantite|nombre dans l etat|frecuencia|cantidad"
        "|numero en (?:el )?estado|frequenza|frequencia|quantidade|aantal",
    ),
    "entry": ("entry", "entry (?:time|age)|(?:age|time) at entry|(?:left )?truncation(?: time)?|tstart"),
    "label": ("component",),
    "weight": (),
    "mode": (
        "(?:failure |fail |root )?(?:mode|cause)s?|(?:mode|cause) of (?:failure|death)|failure (?:type|mechanism)"
        "|ausfall(?:art|ursache|modus)|fehlerart|ursache|(?:mode|cause) de defaillance|(?:modo|causa)(?: de fall[oa])?",
    ),
}
# The names by which layouts are known.
_AT = "(?: (?:times?|hours|cycles|ages?|data|units))?"
FAILURE_TIMES = (
    "(?:(?:times?|hours|cycles) (?:to|at|of) )?(?:f|fails?|failed|failures?|deaths?"
    f"|events?){_AT}|ttf|ausfalle|ausfallzeit(?:en)?"
    "|ausgefallen|defaillances?|pannes?|fall[oa]s?|falhas?|guasti"
)
SUSPENSION_TIMES = (
    "(?:(?:times?|hours|cycles) (?:to|at|of) )?(?:s|suspensions?|suspended|(?:right )?censored|survivors?|survived"
    f"|(?:still )?running|run ?outs?|unfailed){_AT}|suspensionen|zensiert(?:e)?|uberlebende|durchlaufer|intakt"
    "|censure(?:e?s)?|suspendus|suspensiones|censurad[oa]s|suspensoes|sospensioni"
)
INSPECTED = (
    "(?:time )?last (?:inspected|inspection|seen ok|good)(?: time)?|(?:zuletzt (?:gepruft"
    "|inspiziert)|letzte (?:inspektion|prufung))"
    "|derniere inspection|ultima (?:inspeccion|inspecao|ispezione)"
)
STATE_END = (
    "(?:state )?end time|state end|time to f or s|time failed|time|(?:zustands ?)?end(?:e|zeit)(?: des zustands)?"
    "|(?:temps de )?fin(?: (?:de l|d) etat)?|tiempo (?:final|de fin)(?: del? estado)?"
)
FROM = "(?:start|begin|from|anfang|beginn|von|debut|inicio|desde|inizio)(?: ?(?:time|zeit|hours))?"
TO = "(?:end|stop|to|ende|bis|fin|final|hasta|fim|fine)(?: ?(?:time|zeit|hours))?"
SHIPPED = (
    "(?:(?:units|number|quantity|qty|no) )?(?:shipped|shipments?|ship|sold"
    "|sales|produced|production|delivered|in service)"
    "(?: (?:units|quantity|qty|volume))?|quantity|qty|units|volume|n|(?:aus)?geliefert"
    "|(?:aus)?lieferung(?:en)?|verkauft|absatz"
    "|versand|versendet|menge|stuckzahl|stuck|expedie(?:e?s)?|expeditions?|livre(?:e?s)?|livraisons|vendus?|ventes|quantite"
    "|enviad[oa]s?|envios|vendid[oa]s|ventas|cantidad|unidades|spediti"
)
_OF_LAYOUTS = re.compile(f"aval|cnsr|x t|{FAILURE_TIMES}|{SUSPENSION_TIMES}|{INSPECTED}|{FROM}|{TO}|{SHIPPED}")
UNSIGNED = (
    "cens",
    "censor",
    "censoring",
    "censoring status",
    "censoring flag",
    "censoring indicator",
    "censoring code",
)
"""Columns in which 1 means censored to some authors and failed to others."""

_TRANSFORMED = re.compile(r"(log|arrhenius|factor)\((.+)\)", re.DOTALL)
_WITH_UNIT = re.compile(r"""(.+?)\s*,\s*(?:unit\s*=\s*)?["']?([°\w ]+?)["']?\s*""", re.DOTALL)

_TIMES = (("time",), ("lower", "upper"), ("start", "end"))


@lru_cache(4096)
def plain(name: str) -> str:
    """Lower-case words, without accents or what is in brackets: "Time_To_Failure (h)" is "time to failure"."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name)))
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=.)[(\[].*?[)\]]", " ", name.casefold(), flags=re.DOTALL)))


def place_of(name: str, header: Sequence[str]) -> int:
    """The column with this name, as written or else in any letter case."""
    for same in (str.strip, lambda text: text.strip().casefold(), plain):
        found = [at for at, cell in enumerate(header) if same(cell) == same(name) != ""]
        if len(found) > 1:
            raise DataError(f"the column {name!r} appears twice; remove one")
        if found:
            return found[0]
    raise DataError(f"there is no column {name!r}; the columns are {listed(header)}")


def listed(names: Sequence[str]) -> str:
    shown = [repr(name[:40]) for name in names if name]
    return ", ".join(shown[:20]) + f" and {len(shown) - 20} more" * (len(shown) > 20)


def _matches(role: str, names: Mapping[int, str]) -> list[int]:
    return next(filter(None, ([at for at in names if re.fullmatch(p, names[at])] for p in _NAMES[role])), [])


def guessed(role: str, header: Sequence[str]) -> list[int]:
    return _matches(role, dict(enumerate(map(plain, header))))


def named_like(pattern: str, header: Sequence[str]) -> list[int]:
    return [at for at, name in enumerate(header) if re.fullmatch(pattern, plain(name))]


_ANY = re.compile("|".join([_OF_LAYOUTS.pattern, *(pattern for own in _NAMES.values() for pattern in own)]))


def recognised(header: Sequence[str], named: Mapping[str, str], layouts: bool = True) -> int:
    """How many of these cells look like the names of columns that we read."""
    wanted = set(map(plain, named.values()))
    if not (
        names := {at: name for at, name in enumerate(map(plain, header)) if name in wanted or _ANY.fullmatch(name)}
    ):
        return 0
    others = {
        at
        for at, name in names.items()
        if name in wanted or (layouts and len(name) > 2 and _OF_LAYOUTS.fullmatch(name))
    }
    return len({at for role in ROLES for at in _matches(role, names)} | others)


def assign(header: Sequence[str], named: Mapping[str, str], reserved: Sequence[int], competing: bool) -> dict[str, int]:
    """The place of each role's column. `reserved` columns are covariates, and get no role by guess."""
    places = {role: place_of(name, header) for role, name in named.items() if name != ABSENT}
    if len(set(places.values())) < len(places) or {"event", "censored"} <= set(places):
        raise DataError("one column is named for two roles, or two for the event; name each once")
    free = {at: plain(name) for at, name in enumerate(header) if at not in (*places.values(), *reserved)}

    def guess(role: str) -> None:
        found = [] if role in named else _matches(role, free)
        if len(found) > 1 and free[found[0]] == free[found[1]] and header[found[0]].lower() == header[found[1]].lower():
            raise DataError(f"the column {header[found[0]]!r} appears twice; remove one")
        if len(found) > 1:
            raise DataError(f"which is the {role} column, of {listed([header[at] for at in found])}? Say --{role} NAME")
        if found:
            places[role] = found[0]
            del free[found[0]]

    def present(roles: Sequence[str]) -> bool:
        return all(role in places or (role not in named and _matches(role, free)) for role in roles)

    asked = [roles for roles in _TIMES if set(roles) & set(places)]
    if len(asked) > 1:
        raise DataError("name either --time, or --lower and --upper, or --start and --end")
    possible = [roles for roles in asked or _TIMES if present(roles)]
    if not possible:
        raise DataError(
            f"no column is plainly the time, among {listed(header)}; name it with --time, "
            "or name --lower and --upper, or --start and --end"
        )
    if possible[:2] == list(_TIMES[:2]):
        raise DataError("there is a time column, and also lower and upper; say which to use with --time or --lower")
    if possible[0] == ("time",) and _TIMES[2] in possible:
        rivals = [free[at] for at in _matches("time", free)]
        if rivals == ["age"]:  # a patient's, beside the dates
            possible = [_TIMES[2]]
        elif rivals != ["time"]:
            raise DataError(
                "there is a column of times, and also a start and an end; choose with --time, with --start and --end "
                "for dates, or with --lower and --upper for intervals"
            )
    for role in (*possible[0], "count", "entry", "label"):
        guess(role)
    if not {"event", "censored"} & set(named):
        guess("event")
        guess("censored")
    if "label" not in (*places, *named) and (modes := _matches("mode", free)):
        if len(modes) > 1 and competing:
            raise DataError(f"which has the failure modes, of {listed([header[at] for at in modes])}? Say --label NAME")
        places["mode"] = modes[0]
    return places


def transform_of(term: str, names: Collection[str]) -> tuple[str, str, str]:
    """The function, the column and any unit of a term such as `arrhenius(temp, K)`. A column may be named so."""
    if term in names or not (call := _TRANSFORMED.fullmatch(term)):
        return "", term, ""
    if call[1] == "arrhenius" and call[2] not in names and (stated := _WITH_UNIT.fullmatch(call[2])):
        return call[1], stated[1], stated[2]
    return call[1], call[2], ""


def column_of(term: str, names: Collection[str]) -> str:
    """The column that a covariate needs: `log(x)` is made from x."""
    return transform_of(term, names)[1]
