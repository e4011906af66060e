"""Today's sites, groups, and tables with columns of the user's own."""

from seed_files import text

DISTRICTS = """{"type": "FeatureCollection", "features": [{"type": "Feature",
"properties": {"name": "West", "no": 7}, "geometry": {"type": "MultiPolygon", "coordinates":
[[[[8.4, 47.2], [8.5015, 47.2], [8.5015, 47.4], [8.4, 47.4], [8.4, 47.2]]]]}}]}"""
SEEDS = {
    "today.csv": text(
        "existing",
        "id,lon,lat,status,beds\nH,8.5005,47.3,open,12\n2,8.501,47.3005,closed,1.5\n",
        {"columns": {"existing": "status"}},
    ),
    "wards.csv": text("groups", "id,ward\n1,007\n2,3\n3,\n", {"group_column": "ward"}),
    "districts.geojson": text("groups", DISTRICTS, {"group_column": "no"}),
    "further.csv": text(
        "demand", "id,pop,ward,rate,note\n1,5,07,0.5,x\n2,3,2,12,\n", {"group_column": "ward"}
    ),
}
