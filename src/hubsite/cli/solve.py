"""`hubsite solve`."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from hubsite.cli import options
from hubsite.cli.options import option
from hubsite.cli.progress import live_line
from hubsite.errors import InputError
from hubsite.report.text import amount, percent


def command(
    network: options.NetworkUnlessCosts = None,
    k: options.K = None,
    opening_cost: options.OpeningCost = None,
    power: options.Power = 1,
    direction: options.Way = options.Direction.TO_SITE,
    demand: options.DemandFile = None,
    demand_column: options.DemandColumn = None,
    candidates: options.CandidatesFile = None,
    required: options.Required = None,
    cutoff: options.Cutoff = None,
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
    crs: options.Crs = None,
    snap_limit: options.SnapLimit = None,
    costs: options.CostsFile = None,
    eps: Annotated[float, option("--eps", "E", "The gap to prove; 0.01 is 1%.")] = 0.01,
    time_limit: Annotated[
        float | None, option("--time-limit", "SECONDS", "Stop then, with the best plan so far.")
    ] = None,
    memory_limit: Annotated[
        str | None,
        option("--memory-limit", "SIZE", "Such as 4GB; without it, most of what is free."),
    ] = None,
    seed: Annotated[int, option("--seed", "N", "The same seed gives the same plan.")] = 0,
    threads: Annotated[int | None, option("--threads", "N", "Without it, one per core.")] = None,
    method: Annotated[
        str, option("--method", "NAME", "auto, or ptas for the paper's scheme.")
    ] = "auto",
    rho: Annotated[float | None, option("--rho", "X", "ptas: the precision; 2^-20.")] = None,
    sigma: Annotated[float | None, option("--sigma", "X", "ptas: the scaling factor; 4.")] = None,
    repetitions: Annotated[int | None, option("--repetitions", "N", "ptas: draws; 2.")] = None,
    program: Annotated[
        str | None, option("--program", "NAME", "ptas: dominance, or table.")
    ] = None,
    max_states: Annotated[
        int | None, option("--max-states", "N", "ptas: the budget; 10000.")
    ] = None,
    out: Annotated[Path | None, option("--out", "DIR", "Save the plan and its proof here.")] = None,
    as_json: Annotated[bool, option("--json", None, "Print result.json, not the summary.")] = False,
) -> None:
    """Choose sites, and prove how close their cost is to the best."""
    started = time.perf_counter()
    if demand_column is not None and demand is None and costs is None:
        raise InputError("--demand-column names a column of the demand table. Add --demand FILE.")
    if (network is None) == (costs is None):
        raise InputError("Give either a NETWORK file or a cost table (--costs FILE).")
    for_networks = {
        "--nodes": nodes,
        "--format": format,
        "--weight": weight,
        "--directed": directed or None,
        "--direction": None if direction is options.Direction.TO_SITE else direction,
        "--mode": mode,
        "--day": day,
        "--window": window,
        "--tolerance": tolerance,
        "--crs": crs,
        "--snap-limit": snap_limit,
    }
    if costs and (idle := [flag for flag, value in for_networks.items() if value is not None]):
        raise InputError(
            f"{idle[0]} applies to a network, not to --costs. Leave it out; --column names the "
            "client, site and cost columns."
        )
    given = {
        "network": network,
        "costs": costs,
        "nodes": nodes,
        "demand": demand,
        "candidates": candidates,
    }
    files = {role: path for role, path in given.items() if path is not None}
    asked = {
        "rho": rho,
        "sigma": sigma,
        "repetitions": repetitions,
        "program": program,
        "max_states": max_states,
    }
    tuning: dict[str, Any] = {name: value for name, value in asked.items() if value is not None}

    with live_line("Reading") as show:
        from hubsite.io import plan_writer
        from hubsite.io.job import Job, Settings, load_job
        from hubsite.options import Options, SchemeOptions
        from hubsite.report.summary import solve_summary
        from hubsite.solve import run

        scheme = SchemeOptions(**tuning) if tuning else None
        choices = Options.checked(eps, time_limit, seed, threads, method, scheme, memory_limit)
        settings = Settings(
            k=k,
            opening_cost=opening_cost,
            power=power,
            required=options.split_ids(required),
            cutoff=cutoff,
            direction=direction.value,
            format=format,
            weight=weight,
            directed=directed or None,
            demand_column=demand_column,
            mode=mode,
            day=day,
            window=window,
            tolerance=tolerance,
            crs=crs,
            snap_limit=snap_limit,
            columns=options.columns_by_role(column),
            layers=options.layers_by_file(layer, "costs" if costs else "network"),
        )
        if out is not None:
            plan_writer.check_folder(out, files.values())
        loaded = load_job(Job(files, settings))
        show("Solving")
        result = run(
            loaded.problem,
            choices,
            started,
            lambda now: show(
                f"cost {amount(now.cost)}   bound {amount(now.bound)}   gap {percent(now.gap)}"
            ),
        )

    description = plan_writer.describe(result, loaded, choices, out or Path())
    saved_in = None
    try:
        if out is not None:
            plan_writer.save_plan(out, result, description)
            saved_in = out
    finally:  # a plan that could not be saved is still shown
        if as_json:
            print(plan_writer.to_json(description), end="")
        else:
            print(solve_summary(result, loaded, saved_in))
    if result.status == "interrupted":
        raise typer.Exit(130)
