"""The HTTP front: pages, SRU and JSON.

Private: programs use the names that `broker` itself exports.
"""
