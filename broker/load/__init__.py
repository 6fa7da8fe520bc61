"""The load generator: it is a client of a broker, and stands in for members.

Private: programs use the names that `broker` itself exports.
"""
