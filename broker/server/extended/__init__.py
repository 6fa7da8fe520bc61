"""Extended Services: the protocol's side of `broker.tasks`."""
