"""The broker as a running service: its listeners, its signals and its processes.

Private: programs use the names that `broker` itself exports.
"""
