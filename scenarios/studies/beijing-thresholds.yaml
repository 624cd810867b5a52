# The full Beijing overpass at four thresholds, with the cells and the demand derived at each.
# A lower threshold brings more cells and more demand too, so this does not show what satellites buy.
scenario: beijing
grid:
  observer.min_elevation_deg: [50, 42, 38, 33]
  scheduler.name: [aidos, flow, greedy]
seeds: 3
