"""`hubsite inspect`."""

import json
import sys
from pathlib import Path
from typing import Annotated

from hubsite.cli.flags import Chosen, Flags, option, with_flags
from hubsite.cli.progress import live_line
from hubsite.cli.shared import by_role, job_of, settings_of
from hubsite.errors import InputError
from hubsite.model.declaring import Group, declarations
from hubsite.model.options import Options, SchemeOptions
from hubsite.model.settings import Files, Settings
from hubsite.model.words import printable

# A bare --layer is for the first of these.
_FILES = ["network", "costs", "demand", "candidates", "existing", "nodes", "transit"]
_READING = [name for name, _, about in declarations(Settings) if about.group is Group.READING]


@with_flags
def command(
    *,
    files: Annotated[Chosen, Flags(Files, only=_FILES)],
    reading: Annotated[Chosen, Flags(Settings, only=_READING)],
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
    """Show how files would be read; for a network alone, also its highway dimension and towns."""
    if "transit" in files and "network" not in files:
        raise InputError(
            "--transit joins a feed to streets. Add a NETWORK, or give the feed as it."
        )
    if not files.keys() - {"nodes"}:
        raise InputError("Give a NETWORK, or a file as --demand, --candidates or --costs.")
    if files.keys() & {"network", "costs"}:
        job_of(files, {key: reading[key] for key in reading.keys() - {"demand_column"}})  # checks
    with live_line("Reading"):
        from hubsite.api.opening import prepared_in
        from hubsite.highway.survey import survey
        from hubsite.inputs.preview import preview
        from hubsite.report.inspection import survey_keys, survey_summary
        from hubsite.report.preview import previewed
        from hubsite.report.towns_picture import check_drawing, scene_to_draw, towns_picture
        from hubsite.store.picture_file import picture_kind, save_picture

        Options(seed=seed, method="ptas", scheme=SchemeOptions(rho=rho))  # checks them
        if picture is not None:
            picture_kind(picture)
            check_drawing()
        inputs, how = by_role(files), settings_of(reading, min(files, key=_FILES.index))
        read = preview(inputs, how, prepared_in(inputs, how))
        if picture is not None and read.network is None:
            raise InputError("--picture draws the towns of a network. Give one, or leave it out.")
        scene = picture and read.network and scene_to_draw(read.network)
        keys, text = previewed(read)
    if not as_json:
        print(text, flush=True)  # at once, as the rest takes far longer
    found = None
    if read.network is not None and (read.problem is None or picture):
        with live_line("Measuring") as show:
            found = survey(read.network, rho, seed, show)
        keys |= survey_keys(found)
    if as_json:
        print(json.dumps(keys, indent=2, allow_nan=False), flush=True)
    elif found is not None:
        print(f"\n{survey_summary(found)}", flush=True)
    if picture and scene and found:
        with live_line("Drawing towns"):
            name = files["network"].name
            save_picture(picture, towns_picture(found, scene, name, picture_kind(picture)))
        print(f"\nDrawn in {printable(picture)}.", file=sys.stderr if as_json else sys.stdout)
