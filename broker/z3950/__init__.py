"""The Z39.50 protocol without I/O, for both roles.

Private: programs use the names that `broker` itself exports.
"""
