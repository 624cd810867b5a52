"""Who wants what: population, demand and arrivals. Internal: use `sim`."""
