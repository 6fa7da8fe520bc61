"""One member catalogue: its profile, its translation and the connections to it.

Private: programs use the names that `broker` itself exports.
"""
