"""From the cells of a raster near a network to a table of demand."""

from pathlib import Path

import numpy as np

from hubsite.errors import InputError, counted
from hubsite.inputs.files.text import FilePath
from hubsite.inputs.places.rasters.band import Band
from hubsite.inputs.places.rasters.blocks import Blocks
from hubsite.inputs.places.rasters.files import opened
from hubsite.inputs.places.rasters.grid import TILE, Grid, Reach, extent_of, grid_of
from hubsite.inputs.places.reading import DemandTable
from hubsite.model.settings import Settings
from hubsite.model.words import amount
from hubsite.network.network import NetworkData
from hubsite.network.space import named_system
from hubsite.runtime import limits
from hubsite.runtime.arrays import Floats

_SMALL = 4_000_000  # cells, all of which are read, to say just how much demand is left out
_MERGE = "--merge-cells {0} (merge_cells={0} in Python)"


@limits.within_memory("The demand raster")
def read_raster(path: FilePath, network: NetworkData, how: Settings) -> DemandTable:
    """The id of a cell is as in ``r12c34``, counted from 0. A block has that of its first cell."""
    with opened(path, how.layers.get("demand")) as raster:
        name, band, grid = raster.name, Band(raster, how.demand_column), grid_of(raster)
        remarks = [_size(grid)]
        if unnamed := grid.system is None:
            grid = grid._replace(system=None if how.crs is None else named_system(how.crs))
            taken = "the network's" if how.crs is None else "that of --crs"
            remarks.append(f"it names no coordinate system, so {taken} is taken")
        reach, side = Reach(network, grid, name, how.snap_limit), how.merge_cells or 1
        tiles, blocks = reach.tiles(), Blocks(min(side, max(grid[:2])), grid.width)
        asked, whole = blocks.side, grid.height * grid.width <= _SMALL
        near_cells, far_cells, far = 0, 0, 0.0
        for window in grid.windows(tiles):
            rows, columns, amounts = band.cells(window)
            amounts = np.ones(len(amounts)) if how.unweighted else amounts
            near = reach.holds(rows, columns)
            blocks.add(rows[near], columns[near], amounts[near])
            near_cells, far_cells = near_cells + near.sum(), far_cells + (~near).sum()
            far += amounts[~near].sum()
        others = {*map(tuple, grid.boxes(TILE))} - {*map(tuple, tiles)} if whole else set()
        for window in grid.windows(np.array(sorted(others), np.int64).reshape(-1, 2)):
            amounts = band.cells(window)[2]
            far_cells += len(amounts)
            far += len(amounts) if how.unweighted else amounts.sum()
        doubts = [*band.doubts()]
        remarks += band.remarks()

    corners, centres, weights = blocks.gathered()
    limit = f"{reach.limit:,.0f} m" if reach.system.on_earth else f"{reach.limit:,.4g}"
    if blocks.side > asked:
        raise InputError(
            f"{name}: Its {counted(int(near_cells), 'cell')} of demand near the network make more "
            f"clients than the limit of {limits.MOST_CELLS:,}. {_MERGE.format(blocks.side)} makes "
            f"{len(weights):,} of them."
        )
    nodes = network.details.coordinates
    assert nodes is not None
    if not len(weights):
        way_out = "It names no coordinate system: give it with --crs" if unnamed else "Check both"
        raise InputError(
            f"{name}: No cell with demand lies within {limit} of the network. The raster covers "
            f"{grid.extent()}, and the network {extent_of(nodes, reach.system)}. {way_out}, or "
            "raise --snap-limit (snap_limit= in Python)."
        )
    remarks.append(f"took {amount(weights.sum())} in {counted(int(near_cells), 'cell')}")
    if side > 1:
        remarks.append(f"merged them into {counted(len(weights), 'block')} of {side} × {side}")
    if far_cells:
        share = f" ({100 * far / (far + weights.sum()):.3g}% of all)" * whole
        remarks.append(
            f"left out {amount(far)}{share} in {counted(int(far_cells), 'cell')} over {limit} from "
            "the network"
        )
    if not whole and len(tiles) < -(-grid.height // TILE) * -(-grid.width // TILE):
        remarks.append("did not read the parts that lie further off")
    points, system = grid.points(*centres), grid.system or reach.system
    if system.geographic and not (nodes > 180).any():
        points[points[:, 0] > 180, 0] -= 360
    return DemandTable(
        name=name,
        ids=[f"r{row}c{column}" for row, column in zip(*corners.tolist(), strict=True)],
        has_ids=False,
        points=points,
        system=system,
        weights=weights,
        notes=(f"{name}: {'; '.join(remarks)}.", *doubts),
    )


@limits.within_memory("The demand raster")
def describe_raster(path: Path, how: Settings) -> tuple[list[str], Floats | None]:
    """With no network: notes, and the amounts in its cells if it is small."""
    with opened(path, how.layers.get("demand")) as raster:
        band, grid = Band(raster, how.demand_column), grid_of(raster)
        remarks, amounts = [_size(grid), f"it covers {grid.extent()}"], np.zeros(0)
        remarks += ["it names no coordinate system"] * (grid.system is None)
        if grid.height * grid.width > _SMALL:
            remarks.append("give a network to read the cells near it")
        else:
            amounts = np.hstack([band.cells(one)[2] for one in grid.windows(grid.boxes(TILE))])
            remarks += ["no cell holds demand"] * (not len(amounts))
        notes = [f"{raster.name}: {'; '.join([*remarks, *band.remarks()])}.", *band.doubts()]
    return notes, amounts if len(amounts) else None


def _size(grid: Grid) -> str:
    unit = "°" if grid.system and grid.system.geographic else ""
    each = " × ".join(f"{side:.4g}{unit}" for side in np.hypot(*grid.transform[:, :2]))
    return f"GeoTIFF of {grid.width:,} × {grid.height:,} cells, each {each}"
