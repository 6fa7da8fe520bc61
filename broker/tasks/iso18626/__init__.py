"""ISO 18626, as the requesting side: its messages, sending them, and taking in the answers."""
