"""Members that speak SRU 1.1, 1.2 or 2.0 over HTTP."""
