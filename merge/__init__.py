"""Pure functions on records: reading, matching, clustering, ranking and composing.

Private: programs use the names that `broker` itself exports.
"""
