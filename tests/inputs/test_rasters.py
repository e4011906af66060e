"""Demand from a GeoTIFF."""

import gzip

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from binary_files import zipped
from faces import data_of
from geotiffs import geotiff
from pyproj import Transformer
from rasterio import Affine
from rasterio.transform import xy
from shapely import LineString

import hubsite
from hubsite import InputError, Problem
from hubsite.errors import is_warning
from hubsite.inputs.places.rasters import reading
from hubsite.runtime import limits

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

UTM, DEGREES = (100, 0, 500_000, 0, -100, 5_000_600), (0.001, 0, 9, 0, -0.001, 45.159)
CELLS = np.random.default_rng(0).integers(0, 9, (6, 8)).astype(np.float32)


def streets(crs=32632, x=500_000, y=5_000_000):
    """A grid of 5 by 5 junctions, 200 m apart."""
    rows = [[(x + 200 * i, y + 200 * j) for i in range(5)] for j in range(5)]
    lines = [*map(LineString, rows), *map(LineString, zip(*rows, strict=True))]
    return gpd.GeoDataFrame(geometry=lines, crs=crs)


@pytest.fixture(scope="module")
def town():
    return hubsite.read_network(streets())


@pytest.fixture
def tif(tmp_path):
    def save(values=CELLS, transform=UTM, crs="EPSG:32632", name="pop.tif", **profile):
        (tmp_path / name).write_bytes(geotiff(values, transform, crs, **profile))
        return tmp_path / name

    return save


@pytest.fixture
def read(town):
    def demand(path, network=town, **options):
        data = data_of(Problem(network, k=1, demand=path, **options))
        return dict(zip(data.clients.values, data.demand.tolist(), strict=True)), data

    return demand


def by_id(values):
    return {f"r{row}c{column}": values[row, column] for row, column in np.argwhere(values > 0)}


def warnings(data):
    return " ".join(filter(is_warning, data.notes))


@pytest.mark.parametrize(
    ("transform", "crs", "profile"),
    [
        (UTM, "EPSG:32632", {}),
        (DEGREES, "EPSG:4326", {"compress": "lzw", "BIGTIFF": "YES", "ENDIANNESS": "BIG"}),
        ((100, 0, 500_000, 0, 100, 5_000_000), "EPSG:32632", {"tiled": True}),
        ((80, 60, 500_000, 60, -80, 5_000_400), "EPSG:32632", {}),
        ((100, 0, 725_600, 0, -100, 5_357_200), "ESRI:54009", {}),
    ],
)
def test_the_same_plan_as_its_cells_in_a_table(town, tif, transform, crs, profile):
    if crs == "ESRI:54009":
        x, y = Transformer.from_crs(32632, crs).transform(500_000, 5_000_600)
        transform = (100, 0, x, 0, -100, y)
    rows, columns = np.nonzero(CELLS)
    points = gpd.points_from_xy(*(xy(Affine(*transform), rows, columns)), crs=crs)
    table = gpd.GeoDataFrame({"id": [*by_id(CELLS)], "pop": CELLS[CELLS > 0]}, geometry=points)
    plans = [
        hubsite.solve(Problem(town, k=3, demand=demand), eps=0, threads=1)
        for demand in (tif(CELLS, transform, crs, **profile), table)
    ]
    assert plans[0].cost == pytest.approx(plans[1].cost, rel=1e-12)
    assert (plans[0].sites, plans[0].assignment) == (plans[1].sites, plans[1].assignment)


@pytest.mark.parametrize(
    ("mark", "kind", "declared"),
    [
        (-99999, "f4", True),
        (-3.4028234663852886e38, "f4", False),
        (-200, "f8", False),
        (np.nan, "f4", False),
        (-np.inf, "f4", False),
        (65535, "u2", True),
        (-32768, "i2", False),
    ],
)
def test_no_data(read, tif, mark, kind, declared):
    values = np.where(CELLS == 3, mark, CELLS).astype(kind)
    found, data = read(tif(values, nodata=mark if declared else None))
    assert found == by_id(CELLS * (CELLS != 3))
    assert not warnings(data)


def test_masks_scales_and_bands(read, tif):
    assert read(tif(nodata=8, then=lambda data: data.write_mask(CELLS != 3)))[0] == by_id(
        CELLS * (CELLS != 3) * (CELLS != 8)
    )
    assert read(tif(np.array([CELLS, 255 * (CELLS > 4)], "u1"), ALPHA="YES"))[0] == by_id(
        CELLS * (CELLS > 4)
    )

    def describe(data):
        data.scales, data.offsets, data.descriptions = [1, 0.5], [0, 2], ["all", "Under 5"]

    path = tif([CELLS, CELLS], then=describe, nodata=8)
    assert read(path, demand_column="1")[0] == by_id(CELLS * (CELLS != 8))
    for band in "under_5", "2", 2:
        assert read(path, demand_column=band)[0] == by_id((CELLS / 2 + 2) * (CELLS != 8))
    for band in None, "3":
        with pytest.raises(InputError, match=r"2 bands: 1 \('all'\), 2 .*--demand-column"):
            read(path, demand_column=band)
    assert read(tif(), unweighted=True)[0] == by_id(CELLS > 0)


def test_merged_cells_lie_at_their_weighted_centre(read, tif):
    found, data = read(tif([[1, 3, 0], [0, 0, 5], [2, 0, 0.0]]), merge_cells=2)
    assert found == {"r0c0": 4, "r0c2": 5, "r2c0": 2}
    centres = [[500_125, 5_000_550], [500_250, 5_000_450], [500_050, 5_000_350]]
    assert data.locations.clients == pytest.approx(np.array(centres), abs=1e-3)
    assert read(tif(), merge_cells=10**30)[0] == {"r0c0": CELLS.sum()}


@pytest.mark.parametrize("small", [0, 10**9])
def test_far_cells_are_left_out_across_windows(read, tif, monkeypatch, small):
    monkeypatch.setattr(reading, "_SMALL", small)
    values = (np.random.default_rng(1).random((700, 1500)) < 0.02).astype("u1")
    path = tif(values, (4, 0, 499_001, 0, -4, 5_001_501))
    y, x = np.mgrid[:700, :1500] * [[[-4]], [[4]]] + [[[1499]], [[-997]]]
    outside = np.hypot(*(np.maximum(np.abs(axis - 400) - 400, 0) for axis in (x, y)))
    found, data = read(path, snap_limit=300)
    assert {*by_id(values * (outside < 298))} <= {*found} <= {*by_id(values * (outside < 302))}
    note = next(note for note in data.notes if "GeoTIFF" in note)
    assert (f"left out {values.sum() - len(found):,} (" if small else "did not read") in note
    assert sum(read(path, snap_limit=300, merge_cells=7)[0].values()) == len(found)


def test_cells_by_an_island_stay(read, tif):
    network = hubsite.read_network(pd.concat([streets(), streets(x=510_000)[:1]]))
    values = np.zeros((6, 110))
    values[5, [0, 1, 55, 101]] = 1
    assert [*read(tif(values), network, cutoff=500)[0]] == ["r5c0", "r5c1", "r5c101"]
    assert [*read(tif(values), network, skip_outside=True)[0]] == ["r5c0", "r5c1"]


def test_longitudes_from_0_to_360(read, tif):
    west = hubsite.read_network(streets(32629).to_crs(4326))
    found, data = read(tif(CELLS, (0.001, 0, 351, 0, -0.001, 45.159), "EPSG:4326"), west)
    assert found == by_id(CELLS)
    assert data.locations.clients[0, 0] == pytest.approx(-8.9995)


def test_packed_rasters(read, tif, tmp_path):
    content = tif().read_bytes()
    (tmp_path / "a.zip").write_bytes(zipped({"in/pop.tif": content, "about.pdf": b"%PDF"}))
    (tmp_path / "a.tif.gz").write_bytes(gzip.compress(content))
    (tmp_path / "no suffix!").write_bytes(content)
    for name in "a.zip", "a.tif.gz", "no suffix!":
        assert read(str(tmp_path / name))[0] == by_id(CELLS)
    (tmp_path / "a.zip").write_bytes(zipped({"a.tif": content, "b.tif": content}))
    with pytest.raises(InputError, match=r"'a\.tif', 'b\.tif' with --layer demand=NAME"):
        read(tmp_path / "a.zip")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"then": lambda data: data.set_band_unit(1, "persons/km2")}, "densities"),
        ({"then": lambda data: data.update_tags(title="Population Density")}, "densities"),
        ({"name": "che_pd_2020_1km.tif"}, "densities"),
        ({"then": lambda data: data.update_tags(1, LAYER_TYPE="thematic")}, "classes"),
        ({"then": lambda data: data.write_colormap(1, {1: (9, 9, 9)})}, "colour table"),
        ({"values": np.array([[1, 255]], "u1")}, "255 counts as demand"),
        ({"values": np.array([[1, 65535]], "u2")}, "65535 counts as demand"),
    ],
)
def test_warnings(read, tif, options, message):
    assert message in warnings(read(tif(**{"values": CELLS.astype("u1")} | options))[1])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": CELLS - 6}, "negative amounts"),
        ({"values": [[1, -0.25]]}, "negative amounts, such as -0.25"),
        ({"values": [[1, np.inf]]}, "inf is no amount"),
        ({"values": np.array([[1, 2**31 - 1]], "i4")}, "2147483647 is no amount"),
        ({"values": CELLS.astype(complex)}, "no real amounts"),
        ({"values": np.ones((3, 2, 2), "u1")}, "a picture"),
        ({"values": 0 * CELLS}, "No cell with demand"),
        ({"transform": None}, "does not say where its cells lie"),
        ({"crs": "EPSG:32633"}, "covers longitude 15 to .* network longitude 9 to"),
        ({"crs": None, "transform": DEGREES}, "names no coordinate system: give it with --crs"),
    ],
)
def test_errors(read, tif, options, message):
    with pytest.raises(InputError, match=message):
        read(tif(**options))


def test_what_does_not_go_with_a_raster(read, tif):
    for options in {"group_column": "ward"}, {"load": "beds", "capacity": 9}:
        with pytest.raises(InputError, match="no column of loads or groups"):
            read(tif(), **options)
    with pytest.raises(InputError, match="for demand from a GeoTIFF"):
        read({1: 1}, merge_cells=2)
    with pytest.raises(InputError, match="no ids in a cost table"):
        Problem.from_cost_matrix([[1]], k=1, demand=tif())
    (path := tif()).write_bytes(path.read_bytes()[:-40])
    with pytest.raises(InputError, match="damaged or cut short"):
        read(path)


def test_limits(read, tif, monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 5)
    with pytest.raises(InputError, match=r"limit of 5\. --merge-cells 4 .* makes 4 of them"):
        read(tif())
    assert len(read(tif(), merge_cells=4)[0]) == 4
    for name, message in ("MOST_WINDOW", "coarser raster"), ("MOST_BLOCK_BYTES", "in tiles"):
        monkeypatch.setattr(limits, name, 100)
        with pytest.raises(InputError, match=message):
            read(tif())


def test_no_other_file_is_opened(read, tif, tmp_path):
    other = tif(0 * CELLS.astype("u1"), name="other.tif")
    source = f"<SimpleSource><SourceFilename>{other}</SourceFilename></SimpleSource>"
    band = f'<VRTRasterBand dataType="Byte" band="1">{source}</VRTRasterBand>'
    flags = '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
    vrt = f'<VRTDataset rasterXSize="8" rasterYSize="6">{flags}{band}</VRTDataset>'
    (tmp_path / "fake.tif").write_text(vrt)
    with pytest.raises(InputError, match="no GeoTIFF"):
        read(tmp_path / "fake.tif")
    (tmp_path / "pop.tif.msk").write_text(vrt)
    (tmp_path / "pop.tif.aux.xml").write_text(
        '<PAMDataset><PAMRasterBand band="1"><NoDataValue>3</NoDataValue></PAMRasterBand>'
        "</PAMDataset>"
    )
    found, data = read(tif())
    assert found == by_id(CELLS)
    assert ".msk file" in warnings(data)
    assert ".aux.xml file" in warnings(data)
    with pytest.raises(InputError, match="points to another file"):
        read(tif(then=lambda data: data.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(other))))
