name: Yard control survey
description: A simulated survey of six points in two rounds, with one bad pointing.
include: yard.gsi
sigmas:
  directions: 0.5 mgon
  zenith_angles: 0.5 mgon
  slope_distances: 1 mm
  centring: 0.7 mm
  instrument_height: 1 mm
  target_height: 1 mm
points:
  - [CP1, 1000.000, 2000.000, 412.350, true]
  - [CP2, 1151.270, 2118.640, 416.820, true]
  - [CP3, 1188.410, 1946.730, 410.940, true]
