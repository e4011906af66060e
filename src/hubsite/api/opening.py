"""Reading a network or a job, where the network may be a prepared one."""

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from hubsite.errors import InputError
from hubsite.inputs.tables.request import COLUMN_ROLES, check_roles
from hubsite.model.declaring import declarations
from hubsite.model.settings import OF_NETWORKS, Settings
from hubsite.network.network import NetworkData
from hubsite.network.space import named_system
from hubsite.store.prepared import claims_to_be_prepared, open_prepared

if TYPE_CHECKING:
    from hubsite.model.problem import Job, Loaded


def open_job(job: "Job") -> "Loaded":
    from hubsite.inputs.job import load_job  # slow to import, and a lone network opens without

    return load_job(job, prepared_in(job.files, job.settings))


def prepared_in(files: Mapping[str, Path], how: Settings) -> NetworkData | None:
    """`files` are by role."""
    return prepared_at(files.get("network"), how, files.keys())


def prepared_at(source: object, how: Settings, roles: Collection[str]) -> NetworkData | None:
    """None if the source is something else. `roles` are those of the files given with it."""
    if not isinstance(source, str | os.PathLike):
        return None
    path = Path(os.path.expanduser(os.fsdecode(source)))  # noqa: PTH111 (Path raises on ~nobody)
    if not claims_to_be_prepared(path):
        return None
    check_roles(how.columns)
    network = open_prepared(path)
    details, idle = network.details, _for_reading(how, roles)
    if how.crs is not None:
        if not (details.geographic or details.crs):
            system = named_system(how.crs)._asdict()
            network = replace(network, details=replace(details, **system), snap_index=None)
        elif set(roles) <= {"network"}:  # else it is for the other files
            idle.append("--crs (crs= in Python)")
    if idle:
        raise InputError(
            f"{path}: This is a prepared network, to which {idle[0]} does not apply. Leave it out, "
            "or give it to `hubsite prepare` with the network's source."
        )
    return network


def _for_reading(how: Settings, roles: Collection[str]) -> list[str]:
    """The options that were given, and could have had a say only in reading the source."""
    return [
        *(f"--{role} ({role}= in Python)" for role in ("nodes", "transit") if role in roles),
        *(
            f"{about.flag} ({name}= in Python)"
            for name, default, about in declarations(Settings)
            if name in OF_NETWORKS and getattr(how, name) != default
        ),
        *("--layer (layer= in Python)" for role in how.layers if role == "network"),
        *(
            f"--column {role} (columns= in Python)"
            for role in how.columns
            if role in COLUMN_ROLES["network"] or role in COLUMN_ROLES["nodes"]
        ),
    ]
