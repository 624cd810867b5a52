"""The discrete-event engine: geometry, planner and payload around the queues."""
