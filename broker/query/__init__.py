"""One query tree, and the languages that parse into it.

Private: programs use the names that `broker` itself exports.
"""
