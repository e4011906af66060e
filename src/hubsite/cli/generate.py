"""`hubsite generate`."""

from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Annotated

import typer

from hubsite.cli.flags import argument, option
from hubsite.cli.progress import live_line
from hubsite.cli.with_typer import Command, for_typer
from hubsite.errors import InputError

if TYPE_CHECKING:
    from hubsite.network.network import NetworkData

app = typer.Typer(
    help="Write a network of a known family, for `hubsite solve` to read.",
    no_args_is_help=True,
    rich_markup_mode=None,
    subcommand_metavar="FAMILY [ARGS]...",
)

_OUT = option("--out", "DIR", "Write the files here. None is ever overwritten.")
Out = Annotated[Path, _OUT]
Nodes = Annotated[int, argument("NODES", "The number of nodes.")]
Seed = Annotated[int, option("--seed", "N", "The same seed gives the same network.")]


@app.command(cls=Command)
@for_typer
def road(nodes: Nodes, out: Out, seed: Seed = 0) -> None:
    """Towns of streets, joined by faster roads."""
    _write(out, lambda families: families.road_network(nodes, seed=seed))


@app.command(cls=Command)
@for_typer
def hub(
    nodes: Nodes,
    out: Out,
    hubs: Annotated[int | None, option("--hubs", "N", "Without it, sqrt(NODES) / 2.")] = None,
    seed: Seed = 0,
) -> None:
    """Hubs that are all joined to each other, with spokes."""
    _write(out, lambda families: families.hub_and_spoke(nodes, hubs=hubs, seed=seed))


@app.command(cls=Command)
@for_typer
def appendix(
    height: Annotated[int, argument("HEIGHT", "From 1 to 8.")],
    branching: Annotated[int, argument("BRANCHING", "Children per node.")],
    out: Out,
) -> None:
    """A tree with shortcuts, of highway dimension 1."""
    _write(out, lambda families: families.appendix_graph(height, branching))


def _write(out: Path, make: Callable[[ModuleType], "NetworkData"]) -> None:
    with live_line("Generating") as show:
        from hubsite.cli.generated import network_summary
        from hubsite.network import generators
        from hubsite.store.network_writer import NETWORK_FILES, check_free, save_network

        check_free(out, NETWORK_FILES)
        network = make(generators)
        show("Writing")
        save_network(out, network)
    print(network_summary(network, out))


@app.command(cls=Command)
@for_typer
def sat(
    formula: Annotated[Path, argument("FORMULA", "A DIMACS CNF file.")],
    out: Annotated[Path | None, _OUT] = None,
    power: Annotated[int, option("--power", "Q", "A trip costs distance^Q; Q is whole.")] = 1,
    decide: Annotated[
        bool, option("--decide", None, "Solve the instance in exact integers.")
    ] = False,
    beyond_float: Annotated[
        bool, option("--beyond-float", None, "Write files that `solve` cannot decide.")
    ] = False,
) -> None:
    """A formula as an instance of highway dimension 1."""
    from hubsite.cli import generated
    from hubsite.inputs.cnf import read_cnf
    from hubsite.ptas.hardness import Reduction
    from hubsite.store.network_writer import REDUCTION_FILES, check_free, save_exact

    if out is not None:
        check_free(out, REDUCTION_FILES)
    elif beyond_float:
        raise InputError("--beyond-float is about the files to write. Add --out DIR.")
    reduction = Reduction(read_cnf(formula), power)
    print(generated.thresholds(reduction), flush=True)
    if decide:
        with live_line("Searching"):
            assignment = reduction.decide()
        print(f"\n{generated.verdict(reduction, assignment)}", flush=True)
    if out is not None:
        if not beyond_float and (obstacle := reduction.obstacle()):
            raise InputError(
                f"No files were written, as `hubsite solve` could not decide them. {obstacle} "
                "--decide gives the exact verdict, and --beyond-float writes the files anyway."
            )
        save_exact(out, reduction.edge_rows(), reduction.clients, reduction.candidates)
        print(f"\n{generated.reduction_summary(reduction, out)}")
