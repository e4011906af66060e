"""`hubsite inspect`."""

import sys
from pathlib import Path
from typing import Annotated

from hubsite.cli import options
from hubsite.cli.options import option
from hubsite.cli.progress import live_line


def command(
    network: options.NetworkFile,
    format: options.Format = None,
    nodes: options.NodesFile = None,
    weight: options.Weight = None,
    directed: options.Directed = False,
    mode: options.Mode = None,
    day: options.Day = None,
    window: options.Window = None,
    tolerance: options.Tolerance = None,
    column: options.Columns = None,
    layer: options.Layers = None,
    rho: Annotated[
        float, option("--rho", "X", "How finely hubs and interfaces are spaced; up to 0.5.")
    ] = 0.125,
    seed: Annotated[int, option("--seed", "N", "The same seed gives the same samples.")] = 0,
    as_json: Annotated[bool, option("--json", None, "Print JSON, not the summary.")] = False,
    picture: Annotated[
        Path | None,
        option("--picture", "FILE", "Draw towns and parts into a new .png, .svg or .pdf file."),
    ] = None,
) -> None:
    """Show a network's size, components, highway dimension and towns."""
    with live_line("Reading") as show:
        from hubsite.highway.survey import check_settings, survey
        from hubsite.inputs.networks.reading import Reading, network_of
        from hubsite.report.inspection import inspection_json, inspection_summary
        from hubsite.report.text import printable
        from hubsite.report.towns_picture import check_picture, save_towns, scene_to_draw

        check_settings(rho, seed)
        if picture is not None:
            check_picture(picture)
        layers = options.layers_by_file(layer)
        how = Reading(
            *(format, weight, directed or None, mode, day, window, tolerance),
            columns=options.columns_by_role(column),
            layer=layers.get("network"),
            node_layer=layers.get("nodes"),
        )
        read = network_of(network, nodes, how)
        scene = None if picture is None else scene_to_draw(read)
        found = survey(read, rho, seed, show)
    print(inspection_json(found) if as_json else inspection_summary(found), flush=True)
    if picture is not None and scene is not None:
        with live_line("Drawing towns"):
            save_towns(picture, found, scene, network.name)
        print(f"\nDrawn in {printable(picture)}.", file=sys.stderr if as_json else sys.stdout)
