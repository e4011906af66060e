"""A small valid file for every format and role, from which the mutation tests start."""

import bz2
import gzip
import json
import tempfile
import zipfile
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import binary_files as binary
import geopandas as gpd
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from osm_maps import document, node, road, way
from shapely import Point


class Seed(NamedTuple):
    kind: str  # a format of networks, or else the role of the file
    parts: Callable[[], dict[str, bytes]]  # the files, or what `pack` makes the one file of
    pack: Callable[[dict[str, bytes]], bytes] | None = None
    options: tuple[dict, ...] = ({},)  # ways to read it


def text(kind, content, *options, encoding="utf-8", squeeze=None):
    pack = squeeze and (lambda parts: squeeze(parts[""]))
    return Seed(kind, lambda: {"": content.encode(encoding)}, pack, ({}, *options))


def parquet(kind, frame):
    return Seed(kind, lambda: {"": frame.to_parquet(compression=None, write_statistics=False)})


def described(key, description, columns):
    """Parquet, of which the JSON that pandas or GeoPandas adds is the part under test."""

    def pack(parts):
        table = pa.table(columns).replace_schema_metadata({key: parts[""]})
        pq.write_table(table, sink := pa.BufferOutputStream())
        return sink.getvalue().to_pybytes()

    return Seed("demand", lambda: {"": json.dumps(description).encode()}, pack)


@cache
def layer_files(suffix):
    frame = gpd.GeoDataFrame.from_features(json.loads(LINES), crs=4326)
    with tempfile.TemporaryDirectory() as folder:
        frame.to_file(Path(folder, f"a.{suffix}"), driver="KML" if suffix == "kml" else None)
        files = {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}
    return files if len(files) > 1 else {"": files[f"a.{suffix}"]}


def features(*shapes):
    listed = [
        {"type": "Feature", "properties": values, "geometry": {"type": kind, "coordinates": points}}
        for kind, points, values in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": listed}).replace("}}, ", "}},\n")


def feed(*files):
    """The file under test comes alone, and the rest of the feed is added to it."""
    return Seed(
        "gtfs",
        lambda: {file: FEED[file] for file in files},
        lambda parts: binary.zipped(FEED | parts),
        ({}, {"day": "2024-01-03", "window": "06:00-25:00"}),
    )


gzipped = partial(gzip.compress, mtime=0)
EDGES = "from,to,length (km),oneway\n1,2,1.5,yes\n2,3,4,no\n3,1,2,-1\n3,1,0,no\n"
EDGE_ROWS = [["from", "to", "km"], [1, 2, 1.5], [2, "Zürich", 4]]
WIDE_ROWS = [["client", "demand", "S", "T"], ["A", 2, 1, 2.5], ["B", 3, "NA", 4]]
MERGED = '<mergeCells count="1"><mergeCell ref="B2:B3"/></mergeCells>'
FORMULAS = '<row r="3"><c r="A3"><v>2</v></c><c r="B3"><f>1+1</f><v>2</v></c><c t="e"/></row>'
INDEX = {"index_columns": [{"kind": "range", "name": "id", "start": 1, "stop": 3, "step": 1}]}
SHAPES = {"version": "1.0.0", "primary_column": "at", "columns": {"at": {"encoding": "WKB"}}}
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="length"><default>2</default></key>
<key id="name" for="node"/>
<graph edgedefault="directed"><data key="crs">epsg:4326</data>
<node id="1"><data key="x">8.5</data><data key="y">47.3</data><data key="name">&amp;</data></node>
<node id="2"><data key="x">8.501</data><data key="y">47.3</data></node>
<node id="3"><data key="x">8.502</data><data key="y">47.301</data></node>
<edge source="1" target="2"><data key="geometry">LINESTRING (8.5 47.3, 8.501 47.3)</data></edge>
<edge source="2" target="1"><data key="w">1.5</data></edge>
<edge source="2" target="3" directed="false"/>
</graph></graphml>"""
MAP = document(
    *(node(1), node(2), node(3, "barrier=bollard"), node(4), node(-5, at=(2, 1))),
    road(1, [1, 2, 3, 4], "maxspeed=30 mph;DE:zone30,access=yes"),
    way(2, [4, -5], "route=ferry,duration=01:30"),
    road(3, [2, -5, 9], "oneway=-1,cycleway=opposite"),
    road(4, [1, 4], extra="action='delete'"),
)
MODES = {"mode": "bike"}, {"mode": "walk", "weight": "length"}
LINES = features(
    ("LineString", [[8.5, 47.3], [8.501, 47.3]], {"oneway": "B", "minutes": "1,5", "km": 2}),
    ("LineString", [[8.501, 47.3], [8.502, 47.301]], {"oneway": "FT", "minutes": "2", "km": 0.5}),
    ("LineString", [[8.5, 47.3], [8.502, 47.301]], {"oneway": "TF", "minutes": "3", "km": 1}),
)
LAYER_OPTIONS = {}, {"weight": "minutes"}, {"weight": "km", "tolerance": 0}
PLACES = features(
    ("Point", [8.5005, 47.3], {"name": "Mill", "pop": 5}),
    ("Polygon", [[[8.5, 47.3], [8.501, 47.3], [8.501, 47.301], [8.5, 47.3]]], {"pop": 2}),
)
FEED = {
    "stops.txt": b"stop_id,stop_name,stop_lon,stop_lat,parent_station\nA,Mill,8.5,47.3,\n"
    b'B,"Weir, The",8.501,47.3,\nC,Hill,8.52,47.3,\nD,Hill 1,,,C\n',
    "trips.txt": b"trip_id,service_id\n1,week\n2,week\n3,extra\n",
    "stop_times.txt": b"trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type\n"
    b"1,07:00:00,07:00:00,A,1,0\n1,,,B,2,\n1,07:09:00,07:10:00,D,3,1\n"
    b"2,08:00:00,08:00:00,C,1,\n2,08:08:00,08:08:00,A,2,\n3,23:59:00,,A,1,\n3,24:05:00,,B,2,\n",
    "calendar.txt": b"service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    b"start_date,end_date\nweek,1,1,1,1,1,0,0,20240101,20240131\n",
    "calendar_dates.txt": b"service_id,date,exception_type\nweek,20240102,2\nextra,20240103,1\n",
    "frequencies.txt": b"trip_id,start_time,end_time,headway_secs\n1,06:00:00,08:00:00,600\n",
    "transfers.txt": b"from_stop_id,to_stop_id,transfer_type,min_transfer_time\n"
    b"C,C,2,60\nA,B,3,\nA,C,0,\n",
}

# By the name under which each is saved.
SEEDS = {
    "edges.csv": text("csv", EDGES, {"directed": False}, {"weight": "length (km)"}),
    "edges.csv.gz": text("csv", EDGES, squeeze=gzipped),
    "titled.csv": text("csv", 'sep=;\r\nRoads\r\nu;v;km\r\n"A ""1""";B;1.250,5\r\nB;C;€ 2\r\n'),
    "list.txt": text("csv", "# u v km\n1 2 3\n2 3 4e1\n", {"format": "csv"}),
    "bare.tsv": text("csv", "a\tb\t3\nb\tc\t4\n"),
    **{
        f"{encoding}.csv": text("csv", f"u,v,km\n{town},2,1\n2,3,4\n", encoding=encoding)
        for encoding, town in [
            *(
                (name, "Zürich")
                for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
            ),
            ("cp1251", "Нижний Новгород"),
        ]
    },
    "nodes.csv": text("nodes", "id,name,lon,lat\n1,Hill,8.5,47.3\n2,Sea,8.501,47.3\n3,,8.5,47.4\n"),
    "plane.csv": text("nodes", "node;x;y\n1;0;0\n2;10,5;0\n3;10,5;20\n", {"crs": "EPSG:2056"}),
    "nodes.co": text(
        "nodes", "p aux sp co 3\nv 1 8500000 47300000\nv 2 8501000 47300000\nv 3 5 6\n"
    ),
    "demand.csv": text("demand", "id,pop\n1,10\n2,20\n2,5\nTotal,35\n"),
    "points.csv": text("demand", "name,lon,lat,pop\nA,8.5005,47.3,1\nA,8.501,47.3005,2.5\n"),
    "placed.csv": text("demand", "id,x,y,pop\n1,8.5,47.3,1\n2,8.501,47.3,2\n3,8.502,47.301,3\n"),
    "points.geojson": text("demand", PLACES),
    "sites.tsv": text("candidates", "id\tname\tcost\trequired\n1\tHill\t2\tyes\n3\tSea\t4\tno\n"),
    "plots.csv": text("candidates", "lon,lat,opening_cost\n8.5005,47.3,1\n8.501,47.3005,2\n"),
    "ids.txt": text("candidates", 'id\n1\n="2"\n'),
    "long.csv": text("costs", "client,site,km,demand\nA,1,2,5\nA,2,3,5\nB,2,inf,1\nB,1,4,1\n"),
    "trips.csv": text("costs", "from_id,to_id,time\n1,1,0\n1,2,3\n2,1,4\n"),
    "wide.csv": text("costs", "client,demand,S,T\nA,1,1,2\nB,2,,4\nTotal,3,1,6\n"),
    "matrix.csv": text("costs", ",1,2\n1,0,2\n2,3,0\n"),
    "roads.gr": text(
        "dimacs", "c roads\np sp 3 3\na 1 2 5\na 2 3 7\na 3 1 0\n", {"directed": False}
    ),
    "arcs.txt": text("dimacs", "a 0 1 5.5\na 1 0 7\n", {"format": "dimacs"}),
    "medians.txt": text("orlib", "3 3 1\n1 2 5\n2 3 7\n2 1 6\n", {"format": "orlib"}),
    "formula.cnf": text("cnf", "c two\np cnf 3 2\n1 -2 0\n2 3\n-1 0\n%\n0\n"),
    "streets.graphml": text("graphml", GRAPHML, {"directed": False}),
    "streets.graphml.gz": text("graphml", GRAPHML, squeeze=gzipped),
    **{f"{file}.zip": feed(file) for file in FEED},
    "feed": Seed("gtfs", FEED.copy),
    "lzma.zip": Seed("gtfs", FEED.copy, partial(binary.zipped, method=zipfile.ZIP_LZMA)),
    "bzip2.zip": Seed("gtfs", FEED.copy, partial(binary.zipped, method=zipfile.ZIP_BZIP2)),
    "map.osm": text("osm", MAP, *MODES),
    "map.osm.gz": text("osm", MAP, squeeze=gzipped),
    "map.osm.bz2": text("osm", MAP, squeeze=bz2.compress),
    "map.pbf": Seed(
        "osm",
        lambda: {"": binary.pbf_road()},
        lambda parts: binary.PBF_HEADER + binary.pbf_block(b"OSMData", parts[""]),
        ({}, *MODES),
    ),
    "lines.geojson": text("lines", LINES, *LAYER_OPTIONS[1:]),
    "lines.json.gz": text("lines", LINES, squeeze=gzipped),
    "lines.zip": Seed("lines", partial(layer_files, "shp"), binary.zipped, LAYER_OPTIONS),
    **{f"lines.{end}": Seed("lines", partial(layer_files, end)) for end in ("gpkg", "fgb", "kml")},
    "edges.xlsx": Seed("csv", partial(binary.xlsx_parts, EDGE_ROWS, after=MERGED), binary.zipped),
    "wide.xlsx": Seed("costs", partial(binary.xlsx_parts, WIDE_ROWS), binary.zipped),
    "formulas.xlsx": Seed(
        "demand",
        partial(binary.xlsx_parts, [["id", "pop"], [1, 2]], more_rows=FORMULAS),
        binary.zipped,
    ),
    "edges.ods": Seed("csv", partial(binary.ods_parts, EDGE_ROWS), binary.zipped),
    "edges.xlsb": Seed("csv", partial(binary.xlsb_parts, EDGE_ROWS), binary.zipped),
    "edges.xls": Seed(
        "csv",
        lambda: {"": binary.xls_stream(EDGE_ROWS)},
        lambda parts: binary.compound_file(parts[""]),
    ),
    "edges.parquet": parquet("csv", pd.DataFrame({"u": ["a", "b"], "v": [1, 2], "km": [1.5, 2]})),
    "demand.parquet": parquet(
        "demand", pd.DataFrame({"pop": [5, 6]}, pd.RangeIndex(1, 3, name="id"))
    ),
    "index.parquet": described("pandas", INDEX, {"pop": [5, 6]}),
    "shapes.parquet": described("geo", SHAPES, {"pop": [5], "at": [Point(8.5, 47.3).wkb]}),
}
