"""The public names, signatures and flags of the installed hubsite. Run it to print them as JSON."""

import dataclasses
import inspect
import json
import re

import typer.main

import hubsite
from hubsite import cli


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    return [
        [one.name, one.kind.name, None if one.default is one.empty else repr(one.default)]
        for one in parameters
        if one.name != "self" and not one.name.startswith("_")
    ]


def of_class(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("hubsite")]
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = {name for base in own for name in vars(base)} | {field.name for field in fields}
    # scikit-learn adds the set_*_request methods to every subclass.
    public = sorted(name for name in names if not re.match(r"_|set_\w+_request$", name))
    members = {name: getattr(kind, name, None) for name in public}
    return {
        "bases": [base.__name__ for base in kind.__mro__[1:] if base.__name__ in BASES],
        "call": None if issubclass(kind, Exception) else signature(kind),
        "members": {name: signature(it) if callable(it) else None for name, it in members.items()},
    }


BASES = {"ValueError", "InputError", "Mapping", "BaseEstimator", "ClusterMixin", "TransformerMixin"}


def of_command(command, path):
    found = {}
    for parameter in command.params:
        default = getattr(parameter.default, "value", parameter.default)
        is_option = parameter.opts[0].startswith("-")
        for name in parameter.opts if is_option else [f"argument {len(arguments(found))}"]:
            found[name] = {
                "switch": getattr(parameter, "is_flag", False),
                "default": default,
                "required": parameter.required,
                "repeats": parameter.multiple,
            }
    commands = {path: found}
    for name, inner in getattr(command, "commands", {}).items():
        commands |= of_command(inner, f"{path} {name}")
    return commands


def arguments(found):
    return [name for name in found if name.startswith("argument")]


def surface():
    names = {name: getattr(hubsite, name) for name in hubsite.__all__}
    return {
        "python": {
            name: of_class(it) if inspect.isclass(it) else {"call": signature(it)}
            for name, it in names.items()
        },
        "commands": of_command(typer.main.get_command(cli.app), "hubsite"),
    }


if __name__ == "__main__":
    text = json.dumps(surface(), indent=1)
    print(re.sub(r"[\[{][^\[\]{}]*[\]}]", lambda inner: json.dumps(json.loads(inner[0])), text))
