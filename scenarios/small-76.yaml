# 76 cells under four satellites with four beams each: the size at which MADRL is usually tried.
time: {frozen: true}
observer: {min_elevation_deg: 39.4}  # between the fourth and the fifth satellite
area: {cells: 76}
payload: {beams: 4}
