# Simulated: three rounds in both faces from four stations, and six side shots.
# One direction from S1 to S2 is 10 mgon wrong.
name: Site control in rounds
angle_unit: gon
crs: local
sigmas:
  directions: 0.3 mgon
  zenith_angles: 0.3 mgon
  slope_distances: 0.6 mm + 1 ppm
  instrument_centring: 0.5 mm
  target_centring: 1 mm
  instrument_height: 1 mm
  target_height: 1 mm
points:
  - {name: A, east: 1000.000, north: 2000.000, height: 412.350, fixed: true}
  - {name: B, east: 1238.412, north: 2031.775, height: 409.118, fixed: true}
sights: site-rounds.csv
