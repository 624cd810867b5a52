format_version: 1
name: small-76
seed: 0
time:
  start: 2026-01-01T12:38:20Z
  duration_s: 1.2
  slot_ms: 30.0
  slots_per_cycle: 20
  frozen: true
constellation:
  walker:
  - planes: 72
    per_plane: 22
    pattern: delta
    altitude_km: 550.0
    inclination_deg: 53.0
    phasing: 39
    epoch: 2026-01-01T00:00:00Z
  elements: null
  include: null
  exclude: null
  min_altitude_km: null
  max_altitude_km: null
observer:
  lat_deg: 39.91
  lon_deg: 116.4
  min_elevation_deg: 39.4
coverage:
  h3_resolution: 5
  min_elevation_deg: 25.0
  footprint_km: null
area:
  cells: 76
  radius_km: null
  path: null
  layer: null
payload:
  beams: 4
  beam_mbps: 200.0
radio:
  model: fixed
  frequency_ghz: 20.0
  symbol_rate_msps: 67.4
  eirp_dbw: 60.0
  eirp_density_dbw_mhz: null
  g_over_t_db_k: 15.9
  other_losses_db: 0.8
  pattern: tr38811
  beamwidth_deg: 0.15
  aperture_m: null
  peak_gain_dbi: null
  far_sidelobe_dbi: 5.0
  terminal_aperture_m: 0.6
  channels: 1
  rates: dvb-s2x
traffic:
  population: geonames
  weighting: zipf
  zipf_exponent: 0.8
  load: 0.6
  total_gbps: null
  trace: null
  surges: []
  realtime_share: 0.3
  deadline_ms: 150.0
  packet_bytes: 1500
  buffer_mbit: 240.0
planning:
  every_s: 6.0
  delay_s: 0.0
scheduler:
  name: aidos
  iterations: 3
  early_stop: false
  time_budget_s: null
  objectives: queue
  archive_size: 20
  particles: 20
  inertia: 0.7
  cognitive: 1.5
  social: 1.5
  tark: true
  beta_rk: 2.0
  gamma_rk: 0.7
  stp_pmd: true
  pmd_every: 5
  elite_fraction: 0.2
  refresh_fraction: 0.2
  concentration: 4.0
  window_slots: 4
  backlog_weight: 0.6
  prediction_weight: 0.4
  smoothing: 0.5
  trend: 0.5
  lr: true
  lr_every: 10
  injection_fraction: 0.25
  injection_columns: 1
  swap_probability: 0.6
  swap_window_slots: 3
  msp: true
  coarse_step: 0.05
  fine_step: 0.01
  step_window: 30
