"""Records in the other forms that catalogues send and clients ask for.

Private: programs use the names that `broker` itself exports.
"""
