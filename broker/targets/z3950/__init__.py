"""Members that speak Z39.50: the origin side of the protocol, on trio."""
