"""The files that an operator writes: target files and zbroker.toml.

Private: programs use the names that `broker` itself exports.
"""
