"""What workers and nodes share: each member's limits, and answers worth keeping for a moment.

Private: programs use the names that `broker` itself exports.
"""
