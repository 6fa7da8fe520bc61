"""A query put into one member's dialect, with no change of meaning left unsaid. Nothing here does I/O."""
