"""Our own scheduler: visit counts from a min-cost flow, then even spacing."""
