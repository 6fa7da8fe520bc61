"""Typed contents of EXTERNALs. Each module has `read`, which raises `ProtocolError`, and `write`.

Text in records stays bytes, since only the caller knows its charset. Explain has no module: see `external`.
"""
