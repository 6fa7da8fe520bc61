"""What an operator sees of a running broker: metrics, logs and each member's health.

Private: programs use the names that `broker` itself exports.
"""
