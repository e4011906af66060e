"""Families of networks with whole lengths. Ids count from 0, and a seed fixes the outcome."""

from hubsite.network.generators.appendix import appendix_graph
from hubsite.network.generators.hubs import hub_and_spoke
from hubsite.network.generators.roads import road_network

__all__ = ["appendix_graph", "hub_and_spoke", "road_network"]
