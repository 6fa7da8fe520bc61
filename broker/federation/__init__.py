"""Many members as one: fan-out, merged result sets and merged scan.

Private: programs use the names that `broker` itself exports.
"""
