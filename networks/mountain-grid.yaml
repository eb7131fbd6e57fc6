# A simulated mountain network in the Swiss grid. The slope distances are made horizontal by
# the zenith angles, which also carry heights to the new points for the reductions.
name: Mountain network in LV95
crs: EPSG:2056
geoid_height: 2.0
dimension: 2
angle_unit: gon
sigmas:
  directions: 0.2 mgon
  zenith_angles: 0.3 mgon
  slope_distances: 1 mm + 1 ppm
points:
  - {name: Alp, east: 2796388.1412, north: 1127687.6478, height: 1566.539, fixed: true}
  - {name: Forcola, east: 2799141.6379, north: 1133740.8617, height: 1500.094, fixed: true}
  - {name: Motta, east: 2802341.4274, north: 1130715.4271, height: 2040.430, fixed: true}
directions:
  - [Alp, Bocca, 0.99494]
  - [Alp, Corno, 109.00277]
  - [Alp, Dosso, 48.63942]
  - [Bocca, Corno, 195.62313]
  - [Bocca, Dosso, 132.38039]
  - [Bocca, Forcola, 88.92664]
  - [Bocca, Alp, 245.55878]
  - [Corno, Dosso, 135.24061]
  - [Corno, Motta, 183.54078]
  - [Corno, Alp, 42.72299]
  - [Corno, Bocca, 84.77895]
  - [Dosso, Forcola, 179.05798]
  - [Dosso, Motta, 282.49702]
  - [Dosso, Alp, 26.92370]
  - [Dosso, Bocca, 66.10032]
  - [Dosso, Corno, 379.80468]
  - [Forcola, Motta, 373.13467]
  - [Forcola, Bocca, 67.21028]
  - [Forcola, Dosso, 23.62187]
  - [Motta, Corno, 161.82762]
  - [Motta, Dosso, 216.21991]
  - [Motta, Forcola, 262.29387]
slope_distances:  # from, to, value, sigma, instrument_height, target_height
  - [Alp, Bocca, 2567.2021, null, 1.55, 1.30]
  - [Alp, Corno, 3081.8434, null, 1.55, 1.30]
  - [Alp, Dosso, 4275.0006, null, 1.55, 1.30]
  - [Bocca, Corno, 4048.4260, null, 1.55, 1.30]
  - [Bocca, Dosso, 2929.9579, null, 1.55, 1.30]
  - [Bocca, Forcola, 4590.8077, null, 1.55, 1.30]
  - [Corno, Dosso, 3470.6836, null, 1.55, 1.30]
  - [Corno, Motta, 4614.1285, null, 1.55, 1.30]
  - [Dosso, Forcola, 3028.1664, null, 1.55, 1.30]
  - [Dosso, Motta, 3153.6492, null, 1.55, 1.30]
  - [Forcola, Motta, 4437.5888, null, 1.55, 1.30]
zenith_angles:
  - [Alp, Bocca, 83.80449, null, 1.55, 1.30]
  - [Alp, Corno, 75.72492, null, 1.55, 1.30]
  - [Alp, Dosso, 89.06804, null, 1.55, 1.30]
  - [Bocca, Alp, 116.22869, null, 1.55, 1.30]
  - [Bocca, Corno, 92.12359, null, 1.55, 1.30]
  - [Bocca, Dosso, 98.16653, null, 1.55, 1.30]
  - [Bocca, Forcola, 109.95299, null, 1.55, 1.30]
  - [Corno, Alp, 124.30949, null, 1.55, 1.30]
  - [Corno, Bocca, 107.91889, null, 1.55, 1.30]
  - [Corno, Dosso, 107.66279, null, 1.55, 1.30]
  - [Corno, Motta, 109.35294, null, 1.55, 1.30]
  - [Dosso, Alp, 110.97541, null, 1.55, 1.30]
  - [Dosso, Bocca, 101.86979, null, 1.55, 1.30]
  - [Dosso, Corno, 92.37569, null, 1.55, 1.30]
  - [Dosso, Forcola, 117.00316, null, 1.55, 1.30]
  - [Dosso, Motta, 105.23377, null, 1.55, 1.30]
  - [Forcola, Bocca, 90.09282, null, 1.55, 1.30]
  - [Forcola, Dosso, 83.03207, null, 1.55, 1.30]
  - [Forcola, Motta, 92.25139, null, 1.55, 1.30]
  - [Motta, Corno, 90.69381, null, 1.55, 1.30]
  - [Motta, Dosso, 94.80313, null, 1.55, 1.30]
  - [Motta, Forcola, 107.79351, null, 1.55, 1.30]
