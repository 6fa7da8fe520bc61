"""What is known about one member: facts with their evidence, from five sources, and where they are kept."""
