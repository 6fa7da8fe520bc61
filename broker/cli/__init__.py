"""The command line, a module for each command.

Private: programs use the names that `broker` itself exports.
"""
