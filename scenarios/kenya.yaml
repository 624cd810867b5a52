# Another region: 300 km around Nairobi, with a surge of demand in Nakuru.
observer: {lat_deg: -1.29, lon_deg: 36.82, min_elevation_deg: 30}
area: {radius_km: 300}
traffic:
  total_gbps: 10
  surges:
    - {lat_deg: -0.30, lon_deg: 36.07, radius_km: 30, start_s: 100, end_s: 200, factor: 5}
