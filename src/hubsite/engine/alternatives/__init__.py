"""Further plans that differ in substance from the best one. See docs/alternatives.md."""
