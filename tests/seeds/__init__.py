"""A small valid file for every format and role, from which the mutation tests start."""

import seed_files

from seeds import costs, edges, gtfs, lines, osm, places, rasters, tntp

SEEDS = (
    seed_files.SEEDS
    | costs.SEEDS
    | edges.SEEDS
    | gtfs.SEEDS
    | lines.SEEDS
    | osm.SEEDS
    | places.SEEDS
    | rasters.SEEDS
    | tntp.SEEDS
)
