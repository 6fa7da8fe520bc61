"""Deciding whether two records describe the same edition on the same carrier."""
