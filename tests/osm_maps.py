"""Tiny OpenStreetMap files. Tags are written as "key=value,key=value"."""

import math

import networkx as nx

STEP = 6_371_009 * math.radians(0.001)  # the metres between nodes with consecutive ids


def _tags(text):
    pairs = dict(pair.split("=") for pair in text.split(",") if pair)
    return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in pairs.items() if value)


def node(id, tags="", *, at=None, extra=""):
    """A node on the equator, `id` steps east unless `at` gives its steps east and north."""
    east, north = at or (id, 0)
    place = f'lon="{east / 1000:.7f}" lat="{north / 1000:.7f}"'
    return f'<node id="{id}" {place} {extra}>{_tags(tags)}</node>'


def way(id, nodes, tags, *, extra=""):
    refs = "".join(f'<nd ref="{ref}"/>' for ref in nodes)
    return f'<way id="{id}" {extra}>{refs}{_tags(tags)}</way>'


def road(id, nodes, tags="", *, extra=""):
    return way(id, nodes, f"highway=residential,{tags}", extra=extra)


def relation(id, ways, tags, *, extra=""):
    members = "".join(f'<member type="way" ref="{ref}" role="outer"/>' for ref in ways)
    return f'<relation id="{id}" {extra}>{members}{_tags(tags)}</relation>'


def document(*items):
    return '<?xml version="1.0"?>\n<osm version="0.6">\n' + "\n".join(items) + "\n</osm>\n"


def write(folder, *items):
    path = folder / "map.osm"
    path.write_text(document(*items), encoding="utf-8")
    return path


def arcs(edges):
    """The shortest length for each pair of ids."""
    ends = zip(edges.ids.take(edges.tails), edges.ids.take(edges.heads), strict=True)
    return dict(sorted(zip(ends, edges.lengths.tolist(), strict=True), reverse=True))


def graph(edges):
    result = nx.DiGraph()
    result.add_weighted_edges_from(((*ends, size) for ends, size in arcs(edges).items()), "length")
    return result


def reaches(edges, source, target):
    return nx.has_path(graph(edges), source, target)


def restriction(id, sign, sources, via, targets, tags="", *, extra=""):
    """`via` is a node, or a list of ways."""
    middle = (
        [("way", ref, "via") for ref in via] if isinstance(via, list) else [("node", via, "via")]
    )
    parts = [*(("way", ref, "from") for ref in sources), *middle]
    parts += [("way", ref, "to") for ref in targets]
    members = "".join('<member type="{}" ref="{}" role="{}"/>'.format(*part) for part in parts)
    tags = _tags(f"type=restriction,restriction={sign},{tags}")
    return f'<relation id="{id}" {extra}>{members}{tags}</relation>'
