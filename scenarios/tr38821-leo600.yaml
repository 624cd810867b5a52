# The Ka-band downlink of 3GPP TR 38.821, case 6: 600 km, 400 MHz and a small dish.
# The radio values are the report's. The shell, the beams, the place and the demand are assumptions.
constellation:
  walker:
    - {altitude_km: 600}
observer: {min_elevation_deg: 30}
area: {cells: 400}
payload: {beams: 8, beam_mbps: 1200}
radio:
  model: link-budget
  frequency_ghz: 20
  symbol_rate_msps: 400
  aperture_m: 0.5
  eirp_density_dbw_mhz: 4
  g_over_t_db_k: 15.9
  other_losses_db: 0.8
traffic: {total_gbps: 10}
