"""zbroker: many library catalogues searched as one."""
