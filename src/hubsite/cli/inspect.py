"""`hubsite inspect`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from hubsite.cli.flags import Chosen, Flags, option, with_flags
from hubsite.cli.progress import live_line
from hubsite.cli.shared import settings_of
from hubsite.model.declaring import Group
from hubsite.model.options import Options, SchemeOptions
from hubsite.model.settings import NETWORK_HELP, Files, Settings
from hubsite.model.words import printable

_OF_NETWORKS = [
    "format",
    "weight",
    "directed",
    "mode",
    "day",
    "window",
    "tolerance",
    "columns",
    "layers",
]


@with_flags
def command(
    *,
    network: Annotated[Path, typer.Argument(metavar="NETWORK", help=NETWORK_HELP)],
    files: Annotated[Chosen, Flags(Files, only=["nodes"])],
    reading: Annotated[Chosen, Flags(Settings, only=_OF_NETWORKS)],
    rho: Annotated[
        float,
        option("--rho", "X", "How finely hubs and interfaces are spaced; up to 0.5.", Group.SCHEME),
    ] = 0.125,
    seed: Annotated[
        int, option("--seed", "N", "The same seed gives the same samples.", Group.SCHEME)
    ] = 0,
    as_json: Annotated[bool, option("--json", None, "Print JSON, not the summary.")] = False,
    picture: Annotated[
        Path | None,
        option("--picture", "FILE", "Draw towns and parts into a new .png, .svg or .pdf file."),
    ] = None,
) -> None:
    """Show a network's size, components, highway dimension and towns."""
    with live_line("Reading") as show:
        from hubsite.highway.survey import survey
        from hubsite.inputs.networks.reading import network_of
        from hubsite.report.inspection import inspection_json, inspection_summary
        from hubsite.report.towns_picture import check_drawing, scene_to_draw, towns_picture
        from hubsite.store.picture_file import picture_kind, save_picture

        Options(seed=seed, method="ptas", scheme=SchemeOptions(rho=rho))  # checks them
        if picture is not None:
            picture_kind(picture)
            check_drawing()
        read = network_of(network, files.get("nodes"), settings_of(reading, "network"))
        scene = None if picture is None else scene_to_draw(read)
        found = survey(read, rho, seed, show)
    print(inspection_json(found) if as_json else inspection_summary(found), flush=True)
    if picture is not None and scene is not None:
        with live_line("Drawing towns"):
            save_picture(picture, towns_picture(found, scene, network.name, picture_kind(picture)))
        print(f"\nDrawn in {printable(picture)}.", file=sys.stderr if as_json else sys.stdout)
