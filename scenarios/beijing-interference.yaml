# paper-0 with the 1.765° beam and the EIRP density of 3GPP TR 38.821, so that neighboring beams interfere.
time: {frozen: true}
area: {cells: 1127}
radio:
  model: link-budget
  aperture_m: 0.5
  eirp_density_dbw_mhz: 4
