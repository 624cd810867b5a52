# Another constellation: a OneWeb-like polar star over Tromsø.
# Only the orbits resemble OneWeb's. The hopping payload is an assumption.
constellation:
  walker:
    - {pattern: star, planes: 12, per_plane: 49, altitude_km: 1200, inclination_deg: 87.9, phasing: 6}
observer: {lat_deg: 69.65, lon_deg: 18.96, min_elevation_deg: 55}
area: {radius_km: 300}
payload: {beams: 16}
traffic: {total_gbps: 4}
