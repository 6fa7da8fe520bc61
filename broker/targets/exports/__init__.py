"""Members that the broker indexes itself, from an export or by harvesting."""
