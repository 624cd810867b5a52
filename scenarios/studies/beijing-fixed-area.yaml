# The same thresholds over a fixed area and total demand, which shows what the extra satellites buy.
scenario: beijing
set:
  area.cells: 2693
  traffic.total_gbps: 20
grid:
  observer.min_elevation_deg: [50, 42, 38, 33]
  scheduler.name: [aidos, flow, greedy]
seeds: 3
