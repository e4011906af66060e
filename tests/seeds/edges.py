"""Seeds for the mutation tests."""

from functools import cache

import binary_files as binary
from model_files import aequilibrae
from seed_files import Seed, features, text

PGROUTING = """source_osm,source,target,x1,cost,reverse_cost,one_way,maxspeed,status
1,1,2,90,1.5,-1.5,1,50,open
2,2,3,80,4,1000000,0,30,open
3,3,1,70,2,Infinity,2,50,closed
"""
LINKS = """link_id,a_node,b_node,direction,modes,time_ab,time_ba
1,1,2,0,cw,1,2
2,3,2,-1,c,,3
3,3,1,1,w,2,
"""
OSMNX = "u,v,key,oneway,length\n1,2,0,False,5\n2,1,0,False,6\n2,3,0,True,1\n"
VISUM = "FROMNODENO;TONODENO;TSYSSET;LENGTH;R_TSYSSET;R_LENGTH\n1;2;C,W;1,5;;1,5\n2;3;W;2;W;2\n"
GMNS = {
    "link.csv": b"link_id,from_node_id,to_node_id,directed,dir_flag,length,allowed_uses\n"
    b'1,1,2,1,1,0.5,all\n2,2,1,1,-1,0.5,auto\n3,2,3,0,0,2,"walk, bike"\n',
    "node.csv": b"node_id,zone_id,x_coord,y_coord\n1,1,8.5,47.3\n2,,8.501,47.3\n3,,8.502,47.3\n",
    "config.csv": b"dataset_name,long_length,crs\nTown,mile,4326\n",
}
STREETS = features(
    ("LineString", [[8.5, 47.3], [8.501, 47.3]], {"TrafDir": "W", "FT_Min": 1, "TF_Min": -1}),
    ("LineString", [[8.501, 47.3], [8.502, 47.3]], {"TrafDir": "T", "FT_Min": 2, "TF_Min": 3}),
)


@cache
def project():
    links = [(1, 2, 0, 5.0, "cw"), (2, 3, 1, 2.5, "c"), (3, 1, -1, 4.0, "w")]
    return {"": aequilibrae(links, {1: (8.5, 47.3), 2: (8.501, 47.3), 3: (8.5, 47.301)}, {3})}


SPEEDS = """u,v,km,highway,maxspeed,maxspeed:backward
1,2,1.5,primary,30 mph,
2,3,2,primary,,DE:urban
3,1,0.5,service,"['20', '50']",0
3,4,1,primary,0,
"""
SEEDS = {
    "speeds.csv": text("csv", SPEEDS, {"weight": "time"}, {"speed": "maxspeed in mph or 9"}),
    "pgrouting.csv": text("csv", PGROUTING, {"weight": "x1"}, {"directed": False}),
    "links.csv": text("csv", LINKS, {"mode": "walk"}),
    "osmnx.csv": text("csv", OSMNX),
    "visum.csv": text("csv", VISUM, {"mode": "w"}),
    "gmns": Seed("gmns", GMNS.copy, options=({}, {"mode": "walk"})),
    "gmns.zip": Seed("gmns", GMNS.copy, binary.zipped),
    "project.sqlite": Seed("aequilibrae", project, options=({}, {"mode": "w"})),
    "paired.geojson": text("lines", STREETS, {"weight": "min"}),
}
