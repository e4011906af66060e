"""For tests of private functions, which take the plain data behind a public object."""

import dataclasses


def data_of(given):
    return getattr(given, "__data__", given)


def with_details(network, details):
    network.__data__ = dataclasses.replace(data_of(network), details=details)
    return network


def altered(result, **changes):
    """With other public fields, or other fields of its data."""
    public = {name: changes.pop(name) for name in list(changes) if hasattr(result, name)}
    return dataclasses.replace(
        result, _data=dataclasses.replace(data_of(result), **changes), **public
    )
