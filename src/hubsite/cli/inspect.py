"""`hubsite inspect`."""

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
) -> None:
    """Show a network's size, components, highway dimension and towns."""
    with live_line("Reading") as show:
        from hubsite.highway.survey import check_settings, survey
        from hubsite.io.formats import Reading, network_of
        from hubsite.report.inspection import inspection_json, inspection_summary

        check_settings(rho, seed)
        layers = options.layers_by_file(layer)
        how = Reading(
            *(format, weight, directed or None, mode, day, window, tolerance),
            columns=options.columns_by_role(column),
            layer=layers.get("network"),
            node_layer=layers.get("nodes"),
        )
        read = network_of(network, nodes, how)
        found = survey(read, rho, seed, show)
    print(inspection_json(found) if as_json else inspection_summary(found))
