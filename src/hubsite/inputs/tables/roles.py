"""What a column can mean, and the headers that say so."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

from hubsite.errors import InputError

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
        return {name: rank for rank, names in ranked for name in names}


def plain_header(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return _words(header).replace(" ", "")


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


def _names(stems: str, endings: str = "") -> tuple[str, ...]:
    return tuple(stem + ending for stem in stems.split() for ending in ["", *endings.split()])


_PLACE = "id node nodeid vertex stop stopid station airport city code"

SOURCE = Role(
    "source node",
    (
        _names("source from origin start src orig", _PLACE)
        + _names("u tail node1 nodea anode fnode nodefrom idfrom id1"),
    ),
)
TARGET = Role(
    "target node",
    (
        _names("target to destination end dst dest", _PLACE)
        + _names("v head node2 nodeb bnode tnode nodeto idto id2"),
    ),
)
LENGTH = Role(
    "length",
    (
        _names("length len distance dist weight cost time traveltime duration impedance")
        + _names("edgelength shapelength shapeleng km miles meters metres minutes seconds"),
    ),
    numeric=True,
)
ONE_WAY = Role("one-way flag", (_names("oneway isoneway directed"),))
TWO_WAY = Role("two-way flag", (_names("twoway istwoway bidirectional"),))

_THINGS = "site candidate client customer facility location station stop airport zone"
ID = Role(
    "id",
    (
        _names("id ids node nodes nodeid nodeids vertex vertexid osmid")
        + tuple(f"{thing}id" for thing in _THINGS.split()),
        _names(_THINGS, "s") + _names("code iata geoid"),
        _names("name"),
    ),
)
NAME = Role(
    "name",
    (_names("name"), _names("label title nodename sitename stopname stationname facilityname")),
)
LON = Role(
    "longitude",
    (_names("lon longitude lng long stoplon"), _names("centroidlon intptlon")),
    numeric=True,
)
LAT = Role(
    "latitude", (_names("lat latitude stoplat"), _names("centroidlat intptlat")), numeric=True
)
X = Role(
    "x coordinate",
    (_names("x", "coord coordinate") + _names("easting"), _names("pointx centroidx")),
    numeric=True,
)
Y = Role(
    "y coordinate",
    (_names("y", "coord coordinate") + _names("northing"), _names("pointy centroidy")),
    numeric=True,
)
COORDINATES = (LON, LAT, X, Y)

DEMAND = Role(
    "demand",
    (_names("demand weight population pop totalpopulation people residents inhabitants"),),
    numeric=True,
)
OPENING_COST = Role(
    "opening cost",
    (_names("openingcost opencost fixedcost setupcost facilitycost sitecost cost", "s"),),
    numeric=True,
)
ATTRACTION = Role("attraction", (_names("attraction attractiveness"),), numeric=True)
# A column has one of these three roles only if the user names it.
CAPACITY = Role(
    "capacity",
    (_names("capacity capacities maxcapacity sitecapacity totalcapacity maxload maximumload"),),
    numeric=True,
)
MIN_LOAD = Role("minimum load", (_names("minload"),), numeric=True)
LOAD = Role("load", (_names("load"),), numeric=True)
REQUIRED = Role("required flag", (_names("required isrequired mustopen mandatory existing"),))

# The ends of a row of a cost table. The last two say only which way the trip goes.
_END = "id oid node code no"
CLIENT = Role(
    "client",
    (
        _names("client customer demandpoint", _END + " s") + _names("demandid demandnode"),
        _names("clientname customername"),
    ),
)
SITE = Role(
    "site",
    (
        _names("site facility candidate", _END + " s") + _names("facilities"),
        _names("sitename facilityname candidatename"),
    ),
)
ORIGIN = Role(
    "client",
    (
        _names("origin from source orig src", _END) + _names("inputid"),
        _names("originname fromname"),
    ),
)
DESTINATION = Role(
    "site", (_names("destination to target dest dst", _END), _names("destinationname toname"))
)
ENDS = (CLIENT, SITE, ORIGIN, DESTINATION)
_COSTS = "cost distance dist length time traveltime duration km kilometers miles meters metres"
_COSTS += " minutes seconds impedance"
COST = Role(
    "cost",
    (
        _names(_COSTS) + tuple(f"total{cost}" for cost in _COSTS.split()) + ("traveltimep50",),
        _names("weight"),
    ),
    numeric=True,
)

# These hold numbers, but are never taken for a length or a demand unless the user names them.
ROW_NUMBER = Role(
    "row number",
    (("", *_names("index unnamed0 row no nr fid gid objectid key edge edgeid link linkid wayid")),),
)
ATTRIBUTE = Role(
    "attribute",
    (_names("speed maxspeed speedlimit lanes capacity year type class zip zipcode postcode"),),
)
# What map layers and lists of places say about a point, besides how much demand it has.
DESCRIPTION = Role(
    "description",
    (
        _names("shapearea shapelength shapeleng perimeter aland awater elevation altitude alt z")
        + _names("address street housenumber phone telephone description date timestamp bbox"),
    ),
)

# For each table, what the user calls the roles whose columns can be named.
COLUMN_ROLES = {
    "network": {"source": SOURCE, "target": TARGET, "oneway": ONE_WAY},
    "nodes": {"node-id": ID, "node-x": X, "node-y": Y, "node-name": NAME},
    "demand": {"demand-id": ID, "demand-x": X, "demand-y": Y},
    "candidates": {
        "candidate-id": ID,
        "candidate-x": X,
        "candidate-y": Y,
        "candidate-name": NAME,
        "opening-cost": OPENING_COST,
        "required": REQUIRED,
    },
    "costs": {"client": CLIENT, "site": SITE, "cost": COST},
}


def check_roles(columns: Mapping[str, str] | None) -> None:
    """Raise an InputError unless `columns` maps known roles to headers."""
    if columns is None:
        return
    if not isinstance(columns, Mapping):
        raise InputError(
            f"columns must map roles to headers, as {{'source': 'von'}} does, not be {columns!r}."
        )
    known = [key for roles in COLUMN_ROLES.values() for key in roles]
    for key, header in columns.items():
        if key not in known:
            raise InputError(
                f"--column (columns= in Python) knows no role {key!r}. The roles are "
                f"{', '.join(known)}. For the length use --weight, and for the demand "
                "--demand-column."
            )
        if not isinstance(header, str) or not header.strip():
            raise InputError(
                f"--column (columns= in Python) must give the role {key!r} a header, as a string, "
                f"not {header!r}."
            )
