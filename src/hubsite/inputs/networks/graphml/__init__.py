"""GraphML, as OSMnx writes it and in its plain form."""

from hubsite.inputs.networks.format import Format
from hubsite.inputs.networks.graphml.reader import holds_graphml, read_graphml

FORMAT = Format(
    "graphml",
    "GraphML",
    lambda path, how: read_graphml(path, weight=how.weight, directed=how.directed, speed=how.speed),
    holds_graphml,
    options=("weight", "speed"),
)
