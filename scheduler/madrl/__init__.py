"""The MADRL baseline at planning time. It needs only NumPy; `sim.rl` trains its policies."""
