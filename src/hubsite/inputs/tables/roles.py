"""What a column can mean, and the headers that say so."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property, lru_cache

# A unit or year at the end of a header does not change its meaning: length_km, POP2020.
_UNIT = re.compile(
    r"( in)? (m|km|mi|ft|miles?|(kilo)?met(er|re)s?|s|secs?|seconds|mins?|minutes|h|hrs?|hours"
    r"|deg|degrees|dd|wgs ?84|usd|eur|gbp|kph|mph|\d{4})$"
)
_MOST_HEADERS = 1 << 16  # a wide cost table has one for each site
_LENGTH_UNITS = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres"], "metres"),
    **dict.fromkeys(["km", "kms", "kilometer", "kilometers", "kilometre", "kilometres"], "km"),
    **dict.fromkeys(["mi", "mile", "miles"], "miles"),
    **dict.fromkeys(["ft", "feet"], "feet"),
}
_TIME_UNITS = {
    **dict.fromkeys(["s", "sec", "secs", "seconds"], "seconds"),
    **dict.fromkeys(["min", "mins", "minutes"], "minutes"),
    **dict.fromkeys(["h", "hr", "hrs", "hours"], "hours"),
}


@dataclass(frozen=True)
class Role:
    """A meaning of a column. A header of a later rank counts only if none has an earlier one."""

    what: str  # for messages
    ranks: tuple[tuple[str, ...], ...]
    numeric: bool = False

    @property
    def usual(self) -> str:
        first = self.ranks[0][0]
        return self.what.replace(" ", "_") if self.what.replace(" ", "") == first else first

    def rank(self, header: str) -> int | None:
        keys = _keys(header)
        return min((self._rank_of[key] for key in keys if key in self._rank_of), default=None)

    def fits(self, header: str) -> bool:
        return not self._rank_of.keys().isdisjoint(_keys(header))

    def is_called(self, header: str) -> bool:
        """`fits`, where headers may be ids: in ``Site 1001`` and ``Site S`` nothing is a unit."""
        return plain_header(header) in self._rank_of and not _words(header).endswith(" s")

    @cached_property
    def _rank_of(self) -> dict[str, int]:
        ranked = reversed(list(enumerate(self.ranks)))
        return {name: rank for rank, group in ranked for name in group}


def plain_header(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return _words(header).replace(" ", "")


def header_words(header: str) -> list[str]:
    return _words(header).split()


def unit_of(header: str) -> str | None:
    """The unit of length or time with which a header ends, in the plural."""
    words = _words(header).split()
    if not words or "/" in header or "per" in words:
        return None
    lengths, times = {"length", "len", "distance", "dist"}, {"time", "duration"}
    # In ``dist_min`` and ``time_m`` the last word is something else.
    if words[-1] in _LENGTH_UNITS and times.isdisjoint(words):
        return _LENGTH_UNITS[words[-1]]
    return _TIME_UNITS.get(words[-1]) if lengths.isdisjoint(words) or len(words[-1]) > 3 else None


@lru_cache(maxsize=_MOST_HEADERS)
def _words(header: str) -> str:
    letters = "".join(
        char for char in unicodedata.normalize("NFKD", header) if not unicodedata.combining(char)
    )
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", letters)
    return " ".join(re.findall(r"[^\W_]+", apart.casefold()))


@lru_cache(maxsize=_MOST_HEADERS)
def _keys(header: str) -> frozenset[str]:
    if len(header) > 100:
        return frozenset()
    bare = _UNIT.sub("", _words(re.sub(r"\(.*?\)|\[.*?\]", " ", header)))
    return frozenset({plain_header(header), bare.replace(" ", "")})


def names(stems: str, endings: str = "") -> tuple[str, ...]:
    return tuple(stem + ending for stem in stems.split() for ending in ["", *endings.split()])


_THINGS = "site candidate client customer facility location station stop airport zone"
ID = Role(
    "id",
    (
        names("id ids node nodes nodeid nodeids vertex vertexid osmid")
        + tuple(f"{thing}id" for thing in _THINGS.split()),
        names(_THINGS, "s") + names("code iata geoid"),
        names("name"),
    ),
)
NAME = Role(
    "name",
    (names("name"), names("label title nodename sitename stopname stationname facilityname")),
)
# These only label results. Unlike `NAME`, they have no say in which column holds the ids.
LABEL = Role("name", (names("nome nombre nom naam navn namn nimi nazwa nazev bezeichnung"),))
LON = Role(
    "longitude",
    (names("lon longitude lng long stoplon"), names("centroidlon intptlon")),
    numeric=True,
)
LAT = Role("latitude", (names("lat latitude stoplat"), names("centroidlat intptlat")), numeric=True)
X = Role(
    "x coordinate",
    (names("x", "coord coordinate") + names("easting"), names("pointx centroidx")),
    numeric=True,
)
Y = Role(
    "y coordinate",
    (names("y", "coord coordinate") + names("northing"), names("pointy centroidy")),
    numeric=True,
)
COORDINATES = (LON, LAT, X, Y)

DEMAND = Role(
    "demand",
    (names("demand weight population pop totalpopulation people residents inhabitants"),),
    numeric=True,
)
OPENING_COST = Role(
    "opening cost",
    (names("openingcost opencost fixedcost setupcost facilitycost sitecost cost", "s"),),
    numeric=True,
)
ATTRACTION = Role("attraction", (names("attraction attractiveness"),), numeric=True)
# A column has one of these three roles only if the user names it.
CAPACITY = Role(
    "capacity",
    (names("capacity capacities maxcapacity sitecapacity totalcapacity maxload maximumload"),),
    numeric=True,
)
MIN_LOAD = Role("minimum load", (names("minload"),), numeric=True)
LOAD = Role("load", (names("load"),), numeric=True)
GROUP = Role("group", (names("group district"),))
EXISTING = Role("mark of today's sites", (names("existing isexisting exists current today"),))
REQUIRED = Role("required flag", (names("required isrequired mustopen mandatory existing"),))

# The ends of a row of a cost table. The last two say only which way the trip goes.
_END = "id oid node code no"
CLIENT = Role(
    "client",
    (
        names("client customer demandpoint", _END + " s") + names("demandid demandoid demandnode"),
        names("clientname customername"),
    ),
)
SITE = Role(
    "site",
    (
        names("site facility candidate", _END + " s") + names("facilities"),
        names("sitename facilityname candidatename"),
    ),
)
ORIGIN = Role(
    "client",
    (
        names("origin from source orig src", _END) + names("inputid startvid infid"),
        names("originname fromname"),
    ),
)
DESTINATION = Role(
    "site",
    (
        names("destination to target dest dst", _END) + names("endvid nearfid"),
        names("destinationname toname"),
    ),
)
ENDS = (CLIENT, SITE, ORIGIN, DESTINATION)
_COSTS = "cost distance dist length time traveltime duration km kilometers miles meters metres"
_COSTS += " minutes seconds impedance"
COST = Role(
    "cost",
    (
        names(_COSTS)
        + tuple(f"total{cost}" for cost in _COSTS.split())
        + names("traveltimep50 aggcost neardist"),
        names("weight"),
    ),
    numeric=True,
)

# These hold numbers, but are never taken for a length or a demand unless the user names them.
ROW_NUMBER = Role(
    "row number",
    (("", *names("index unnamed0 row no nr fid gid objectid key edge edgeid link linkid wayid")),),
)
ATTRIBUTE = Role(
    "attribute",
    (names("speed maxspeed speedlimit lanes capacity year type class zip zipcode postcode"),),
)
# What map layers and lists of places say about a point, besides how much demand it has.
DESCRIPTION = Role(
    "description",
    (
        names("shapearea shapelength shapeleng perimeter aland awater elevation altitude alt z")
        + names("address street housenumber phone telephone description date timestamp bbox"),
    ),
)
