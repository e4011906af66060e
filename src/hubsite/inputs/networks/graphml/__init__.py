"""GraphML, as OSMnx writes it and in its plain form."""
