"""Self-contained pages and traces. `page` and `chart` serve any command that draws."""
