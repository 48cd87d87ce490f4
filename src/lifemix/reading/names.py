"""Which column plays which role, from the names that people give them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from lifemix.errors import DataError
from lifemix.reading.layout import ABSENT, ROLES

_UNITS = "times?|hours|hrs|cycles|miles|mileage|km|kilomet(?:er|re)s|days|weeks|months|years|minutes|seconds|duration"
_UNITS += "|life|lifetimes?|lifespan|ttf|futime|odometer|tenure|runtime|actuations|revolutions"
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
        "(?: (?:flag|indicator|code|observed|f or s|f s))?|delta|observed|outcome|fustat|f or s|f s",
        "result|failures|deaths|n event|number failed",
    ),
    "censored": (
        "censored",
        "(?:is |right )?(?:censored|suspended|suspension|still running|alive|survived)(?: (?:flag|indicator))?",
        "suspensions|runout|cnsr|n censor|number (?:censored|suspended)",
        "cens|censor|censoring",
    ),
    "count": (
        "count",
        "counts|quantity|qty|n|freq|frequency|number in state|(?:number|no|n|num) (?:of )?units|unit count",
    ),
    "entry": ("entry", "entry (?:time|age)|(?:age|time) at entry|(?:left )?truncation(?: time)?|tstart"),
    "label": ("component",),
}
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

_TIMES = (("time",), ("lower", "upper"), ("start", "end"))


def plain(name: str) -> str:
    """Lower-case words, without a unit or a legend in brackets: "Time_To_Failure (h)" is "time to failure"."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name))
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


def recognised(header: Sequence[str], named: Mapping[str, str]) -> int:
    """How many of these cells look like the names of columns that we read."""
    names, wanted = dict(enumerate(map(plain, header))), set(map(plain, named.values()))
    return len({at for role in ROLES for at in _matches(role, names)} | {at for at in names if names[at] in wanted})


def assign(header: Sequence[str], named: Mapping[str, str], reserved: Sequence[int]) -> dict[str, int]:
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
    return places
