"""IR-Explain-1: the broker described to one origin, from the settings and profiles of the moment."""
