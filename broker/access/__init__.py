"""Who may do what: logins, service levels and their limits.

Private: programs use the names that `broker` itself exports.
"""
