# An aidos-sim scenario. Give only what differs from the defaults.
# Paths are relative to this file. Check it with `aidos validate`, and play it with `aidos run`.
format_version: 1
seed: 0

# The ground site. Only the satellites that it sees this high are scheduled.
observer:
  lat_deg: 39.91
  lon_deg: 116.40
  min_elevation_deg: 50

time:
  duration_s: 300
  # start: 2026-01-01T12:38:20Z   # with an element file, its median epoch
  # frozen: false                 # true keeps the satellites where they start

constellation:
  walker:                         # any number of shells
    - {planes: 72, per_plane: 22, altitude_km: 550, inclination_deg: 53}
  # Or, in place of walker, a TLE or OMM file:
  # elements: starlink.tle
  # exclude: ["*DEB*"]

# Without an area, the cells covered at each moment are served. To fix one, give one of these:
# area: {radius_km: 250}
# area: {cells: 1127}
# area: {path: region.geojson}

coverage:
  h3_resolution: 5                # from 3 (large cells) to 7

payload:
  beams: 48
  beam_mbps: 200

traffic:
  population: auto                # or the path of a Kontur, CSV or Parquet file
  load: 0.6                       # a share of capacity; or, in its place, total_gbps: 10 or trace: demand.csv
  # surges:
  #   - {lat_deg: 39.1, lon_deg: 117.2, radius_km: 30, start_s: 60, end_s: 180, factor: 5}

planning:
  every_s: 6
  delay_s: 0                      # or measured, for the scheduler's own wall time

scheduler:
  name: aidos                     # `aidos list` has the others; further keys are its options
