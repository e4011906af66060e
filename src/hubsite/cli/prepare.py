"""`hubsite prepare`."""

import os
from pathlib import Path
from typing import Annotated

from hubsite.cli.flags import Chosen, Flags, option, with_flags
from hubsite.cli.progress import live_line
from hubsite.cli.shared import by_role, settings_of
from hubsite.errors import InputError, counted
from hubsite.model.settings import OF_NETWORKS, Files, Settings
from hubsite.model.words import printable


@with_flags
def command(
    *,
    files: Annotated[Chosen, Flags(Files, only=["network", "nodes", "transit"])],
    reading: Annotated[Chosen, Flags(Settings, only=[*OF_NETWORKS, "columns", "layers", "crs"])],
    out: Annotated[Path, option("--out", "FILE", "Where to save it, such as city.hubsite.")],
) -> None:
    """Save a network with its hubs, so that later commands need not read it or find them."""
    if "network" not in files:
        raise InputError("Give the NETWORK to prepare.")
    with live_line("Reading") as show:
        from hubsite.api.opening import prepared_in
        from hubsite.api.prepare import prepared
        from hubsite.inputs.job import check_layers
        from hubsite.inputs.networks.reading import network_in
        from hubsite.runtime.limits import size_text
        from hubsite.store.prepared import check_target, save_prepared

        inputs, how = by_role(files), settings_of(reading, "network")
        out = Path(os.path.expanduser(out))  # noqa: PTH111 (Path raises on ~nobody)
        if os.path.realpath(out) in map(os.path.realpath, map(os.path.expanduser, inputs.values())):
            raise InputError(f"{out} is an input, so it is not overwritten. Choose another --out.")
        check_target(out)
        check_layers(inputs, how)
        network = prepared(prepared_in(inputs, how) or network_in(inputs, how), show)
        show("Writing")
        save_prepared(out, network)
    print(
        *map(printable, network.details.notes),
        f"Saved {counted(network.n_nodes, 'node')} and {counted(network.n_edges, 'edge')} as "
        f"{printable(out)} ({size_text(out.stat().st_size)}). Give it in place of the network.",
        sep="\n",
    )
