"""The virtual target, a module for each service.

Private: programs use the names that `broker` itself exports.
"""
