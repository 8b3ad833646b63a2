"""Recognising what a column holds from its name, and writing names and settings into messages."""

import json
import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    """The meanings that a name can have."""

    YEAR = auto()
    MONTH = auto()
    STOCK = auto()
    CATCH = auto()
    INDEX = auto()
    ERROR = auto()
    EFFORT = auto()
    OTHER = auto()
    """Recognised, but of no use here: a quota, a count of records, a price."""
    UNKNOWN = auto()


def _any_of(patterns: str) -> re.Pattern[str]:
    """A regex for any one of the space-separated patterns, as whole words. An underscore matches a space."""
    return re.compile(rf"\b(?:{'|'.join(word.replace('_', ' ') for word in patterns.split())})\b")


_YEAR = "(?:years?|yrs?|tsyear|yy|yyyy|anos?|anio|annees?|anno|jahr|jaar|aar|ar|год|年)"
_YEAR_NAMES = (
    _YEAR,
    rf"(fishing|calendar|model|quota|catch|survey) {_YEAR}|{_YEAR} (ad|ce|yyyy|yr|of \w+)",
    "(fishing )?season|temporada|saison",
    "date|fecha|datum|time( [ci])?|year month",
)
AREA_NAMES = ("area", "zone", "region", "division", "subarea", "zona")
_STOCK = re.compile("(fish )?(stocks?|fishstock|species|especies?|espece)( ?(name|id|code|key.*))?")
_ERROR = _any_of(r"(log)?(se|cv|sd)s? (se|cv|sd)(cpue|index|catch) (cpue|index)(se|cv|sd) stdev stderr "
                 r"std_(err|dev)\w* sigma errors? standard_dev\w* coef\w*_(of_)?var\w*")  # fmt: skip
_SHORT_ERROR = re.compile(r"(?!se[atx]\b)(se|cv|sd)[a-z]( \d+)?")
_NOT_MEASURED = (
    r"tacc?s? quotas? cuotas? limits? abc ofl acl advice advised allowable allocation records? samples? "
    r"count prices? values? revenue usd eur log ln pred predicted fitted resid\w* cum cumulative reference "
    r"ref notes? comments? flag source units? percent pct share proportion var variance ci lci uci lcl ucl "
    r"valor valeur precio prix kvote"
)
_NEVER_CATCH = _any_of(f"{_NOT_MEASURED} rate ratio fraction agreed")
_OTHER = _any_of(
    rf"{_NOT_MEASURED} n lower upper low high lo hi min max length age mean_weight depth temp\w* sst "
    r"recruit\w* vuln id code (harvest|exploitation|discard)_rate msy closed closure"
)
_FLEET = _any_of(
    r"\w*trawl\w* long_?lin\w* lines? \w*seine\w* gill_?net\w* jig\w* dredg\w* handline\w* fleets? "
    r"foreign domestic industrial sport inshore offshore"
)
_RATE = re.compile(
    r"\b(catch rates?|fangst?rate|per (?!years?\b|yr\b|annum\b|month\b)\w+"
    r"|(por|par|pro) (unidade?|unite|lance|viaje|marea|trait|dia|jour|tag|hora|heure|stunde)\b)"
)
_INDEX = _any_of(
    r"\w*[cl]pue\w* index\w* indices indice idx surveys?\w* abundanc\w* biomas\w* acoustic obs_i"
)
_NOT_ABUNDANCE_WORDS = _any_of(
    # Fishing rates and costs
    r"exploitation explota[cz]\w+ (fish)?mort(ali\w+)? fmort fbar pressure harvest_(ratio|index) "
    r"[fu]_?msy rel(ative)?_f costs? fuel cpi "
    # The environment, and species or ages that are not fished
    r"nao enso soi pdo amo oni nino upwelling climate chlorophyll salinity condition gonadosomatic gsi "
    r"diversity latitude longitude prey predators? \w*plankton seals? seabirds? juveniles? yoy "
    r"reclut\w+ recrut\w+ sex_ratio mean_?(size|wt) "
    # Bounds, errors, targets and transformations of an index
    r"lwr upr [lu]_9[05] [qp]_0?(25|5|975|95) [pr]se stdevfac uncertainty change anomaly lag key "
    # When and how a survey was made
    r"timing midpoint julian jday doy (year|yr)_?frac\w* coverage n(obs|hauls|tows|sets|stations)"
)
_NOT_ABUNDANCE_PHRASES = re.compile(
    r"^(f|u|hr|er|z|m|r)( (per|bar|ages?)\b.*)?$|^(f|hr) (index|proxy)\b|^(quarter|qtr|seas|week)$"
    r"|\b(catch(es)?|landings|yield|captura|c|y|tc) (per|to|over) "
    r"(?!unit|effort|tow|haul|set|trip|hour|day|\d)(\w+ ){0,2}"
    r"(\w*biomass?[ae]?|ssb|b|tb|i|recruit|survey|index)( ratio)?$|\b(catch|yield) \w*biomass ratio"
    r"|^(hours|days|hooks|trips|sets|hauls|tows|traps|pots|vessels|boats|crew) per "
    r"|\b(survey|index)( \d+)? (time( of year| \d+)?|date|month|week|quarter|season|days?|start|end)$"
    r"|\b(survey|index)( \d+)? (hauls|tows|sets|stations|vessels?|area|used|q)$|\bindex weight(s|ing)?$"
    r"|^(time|date|month|mes|fecha)( of)? (survey|index|i)\b"
    r"|\b(biomass|index|cpue|survey) (trigger|target)$|\b(number|no|nb)( of)?( survey)? (hauls|tows|stations)$"
)
_SPECIES = _any_of(
    r"(?!ground|round|flat|fin|shell|white|reef|sport|rec|com|all|total)\w{3,}fish abalone albacore amberjack "
    "anchovy bigeye bluefin bonito bream brill capelin clam cobia cod crab croaker eel flounder grouper haddock "
    "hake halibut herring hoki krill ling lobster mackerel mahi marlin megrim menhaden mullet mussel nephrops "
    "octopus oyster pilchard plaice pollack pollock prawn saithe salmon sandeel sardine scallop seabass shark "
    "shrimp skate skipjack snapper sole sprat squid turbot tusk wahoo whelk whiting yellowfin bet bft skj swo yft "
    "anchoveta bacalao caballa camaron congrio corvina jurel langosta merluza pulpo sardina"
)
_LATIN_NAME = re.compile(r"[A-Z][a-z]{3,}(us|a|is|um|on|as|er|ops|x)[ _.][a-z]{3,}(us|a|is|um|i|es|ae|ns|x)")
_EFFORT = _any_of(r"efforts? esfuerzo aufwand obs_e")
_EFFORT_UNIT = _any_of(r"hours days hooks trips sets hauls tows traps pots lifts vessels boats")
_CATCH = _any_of(
    r"(total|by)?catch(es)? landings? landed yields? harvests? removals? discards? capturas? captures? "
    r"desembarques? debarquements? fang(?!\w*(quote|kvote|tage|dager|wert|verdi|aufwand))\w* obs_c "
    r"commercial recreational illegal iuu poach\w* artisanal subsistence customary unreported"
)
_SUMMARY = _any_of(r"(sub)?totals? totale?s? sum summe suma mean average avg median min\w* max\w* gesamt all")


def fold(name: str) -> str:
    """Fold letter case and stray spaces, for comparing names."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name as plain words: `Catch_kg`, `catch (kg)` and `catchKg` are all "catch kg"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", plain).replace("/", " per ").replace("%", " percent ")
    return " ".join(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def year_rank(name: str) -> int | None:
    """The rank of a name as that of a year column, with 0 the most certain; None for any other name."""
    return next((rank for rank, kind in enumerate(_YEAR_NAMES) if re.fullmatch(kind, words(name))), None)


def role_of(name: str) -> Role:
    """The role that a name implies. The first match wins, so `cpue_records` is no index and `cv_catch` no catch."""
    text = words(name)
    tests = (
        (Role.YEAR, year_rank(name) is not None),
        (Role.MONTH, text in ("month", "months", "mon", "mes", "mois", "monat")),
        (Role.STOCK, _STOCK.fullmatch(text)),
        (Role.ERROR, _ERROR.search(text) or _SHORT_ERROR.fullmatch(text)),
        (Role.OTHER, _OTHER.search(re.sub(r"\bper .*", "", text))),
        (Role.OTHER, text in AREA_NAMES),
        (Role.INDEX, _RATE.search(text)),
        (Role.EFFORT, _EFFORT.search(text)),
        (Role.INDEX, _INDEX.search(text) or re.fullmatch(r"(it?|bt)( \d+)?", text)),
        (Role.EFFORT, _EFFORT_UNIT.search(text)),
        (Role.OTHER, _CATCH.search(text) and _NEVER_CATCH.search(text)),
        (Role.CATCH, _CATCH.search(text) or text in ("c", "ct")),
    )
    role = next((role for role, passed in tests if passed), Role.UNKNOWN)
    return Role.OTHER if role in (Role.INDEX, Role.UNKNOWN) and is_not_abundance(name) else role


def is_not_abundance(name: str) -> bool:
    """Whether a name mentions a fishing rate, the climate, a survey's timing or the like."""
    return bool(_NOT_ABUNDANCE_WORDS.search(words(name)) or _NOT_ABUNDANCE_PHRASES.search(words(name)))


def is_never_catch(name: str) -> bool:
    """Whether a name is that of a quota, a price, a rate or the like."""
    return bool(_NEVER_CATCH.search(words(name))) or (len(name) > 2 and is_not_abundance(name))


def species_in(name: str) -> str | None:
    """The common or Latin species name within a name, if any. `shrimp trawl` names a fleet, not a species."""
    if _LATIN_NAME.fullmatch(name) and role_of(name) is Role.UNKNOWN:
        return words(name)
    text = words(name)
    found = _SPECIES.search(text)
    is_fleet = found and (_FLEET.search(text[found.end() :]) or re.search("by ?catch|fishery|discard", text))
    return found[0] if found and not is_fleet else None


def subject_of(name: str) -> str:
    """The name of a catch or index without its generic words: "north" for `north_catch_t`, "" for `CPUE`."""
    rest = _INDEX.sub("", _CATCH.sub("", words(name)))
    return " ".join(word for word in rest.split() if word not in ("t", "kg", "kt", "tonnes", "in", "of"))


def mentions(name: str, part: str) -> bool:
    """Whether a name contains the words of `part`, adjacent and in order."""
    return bool(words(part)) and f" {words(part)} " in f" {words(name)} "


def may_be_catch(name: str) -> bool:
    """Whether an unclear name might be a catch: `longline`, or `catch_n` (north, or numbers?)."""
    text = words(name)
    role = role_of(name)
    if role is Role.OTHER:
        return bool(_CATCH.search(text)) and not is_never_catch(name)
    return role is Role.UNKNOWN and bool(_FLEET.search(text))


def is_cv(name: str) -> bool:
    """Whether a column of errors holds coefficients of variation."""
    return bool(re.search(r"\b(cv\w*|\w+cv|coef\w* (of )?var\w*)\b", words(name)))


def subject_of_error(name: str) -> str:
    """The series that an error column's name refers to: "cpue" for `cv_cpue`, and "" for `SE`."""
    text = re.sub(r"\b(se|cv|sd)(?=cpue|index|catch)|(?<=cpue|ndex)(se|cv|sd)\b", "", words(name))
    if _SHORT_ERROR.fullmatch(text):
        return ""
    return " ".join(re.sub(r"\b(log|ln|standard|of|for|percent|pct)\b", "", _ERROR.sub("", text)).split())


def is_summary(label: str) -> bool:
    """Whether a label is that of a total or an average."""
    return bool(_SUMMARY.search(words(label)))


def setting(key: str, value: str | int | list[str]) -> str:
    """A setting as a scenario file writes it."""
    return f"{key} = {json.dumps(value, ensure_ascii=False)}"


def comma_list(items: Iterable[object], limit: int = 12) -> str:
    """The items joined by commas, with any beyond `limit` given as a count."""
    texts = [str(item) for item in items]
    more = f" and {len(texts) - limit} more" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + more
