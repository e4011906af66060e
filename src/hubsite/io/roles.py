"""What a column can mean, and the headers that say so."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

# A unit or year at the end of a header does not change its meaning: length_km, POP2020.
_UNIT = re.compile(
    r"( in)? (m|km|mi|ft|miles?|(kilo)?met(er|re)s?|s|secs?|seconds|mins?|minutes|h|hrs?|hours"
    r"|deg|degrees|dd|wgs ?84|usd|eur|gbp|kph|mph|\d{4})$"
)


@dataclass(frozen=True)
class Role:
    """A meaning of a column. A header of a later rank counts only if none has an earlier one."""

    what: str  # for messages
    ranks: tuple[tuple[str, ...], ...]
    numeric: bool = False

    @property
    def usual(self) -> str:
        return self.ranks[0][0]

    def rank(self, header: str) -> int | None:
        keys = _keys(header)
        return next((rank for rank, names in enumerate(self.ranks) if keys & set(names)), None)

    def fits(self, header: str) -> bool:
        return self.rank(header) is not None


def plain_header(header: str) -> str:
    """A header without its case, accents, spaces and punctuation."""
    return _words(header).replace(" ", "")


def _words(header: str) -> str:
    letters = "".join(
        char for char in unicodedata.normalize("NFKD", header) if not unicodedata.combining(char)
    )
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", letters)
    return " ".join(re.findall(r"[^\W_]+", apart.casefold()))


@lru_cache(maxsize=1024)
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
    "node id",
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
LON = Role("longitude", (_names("lon longitude lng long stoplon"),), numeric=True)
LAT = Role("latitude", (_names("lat latitude stoplat"),), numeric=True)
X = Role("x coordinate", (_names("x", "coord coordinate") + _names("easting"),), numeric=True)
Y = Role("y coordinate", (_names("y", "coord coordinate") + _names("northing"),), numeric=True)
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
REQUIRED = Role("required flag", (_names("required isrequired mustopen mandatory existing"),))

# These hold numbers, but are never taken for a length or a demand unless the user names them.
ROW_NUMBER = Role(
    "row number",
    (("", *_names("index unnamed0 row no nr fid gid objectid key edge edgeid link linkid wayid")),),
)
ATTRIBUTE = Role(
    "attribute",
    (_names("speed maxspeed speedlimit lanes capacity year type class zip zipcode postcode"),),
)
