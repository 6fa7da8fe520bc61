"""MARC as catalogues send it: ISO 2709, charsets, UNIMARC and holdings.

Private: programs use the names that `broker` itself exports.
"""
