"""Finding out what a member can do: from its Explain, from test searches, and from its diagnostics."""
