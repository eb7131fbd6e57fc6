# A simulated GNSS network in three sessions, with one levelled line.
name: GNSS control
crs: EPSG:25832
sigmas: {centring: 1 mm, instrument_height: 1 mm, target_height: 1 mm, height_differences: 1 mm/sqrt(km)}
points:
  - {name: NORD, latitude: 47.4521, longitude: 8.7012, ellipsoidal_height: 612.4, geoid_height: 47.31, fixed: true}
  - {name: SUED, latitude: 47.301, longitude: 8.763, ellipsoidal_height: 540.2, geoid_height: 47.52, fixed: true}
  - {name: P1, geoid_height: 47.4}
  - {name: P2, geoid_height: 47.36}
  - {name: P3, geoid_height: 47.43}
baselines:
  - {from: NORD, to: P1, dx: 5443.3207, dy: -1932.1612, dz: -4830.8400, session: 1, covariance: 36.7 3.8 23.5 12.2 3.6 41.4 mm2}
  - {from: NORD, to: P2, dx: 2943.3189, dy: 8912.5519, dz: -3755.0909, session: 1, covariance: 21.1 2.2 13.5 7.0 2.1 23.8 mm2}
  - {from: NORD, to: P3, dx: 6035.8675, dy: 3735.7415, dz: -6053.9302, session: 1, covariance: 21.2 2.2 13.6 7.0 2.1 23.9 mm2}
  - {from: SUED, to: P1, dx: -6018.6289, dy: -8414.9484, dz: 6599.2307, session: 2, covariance: 24.7 2.6 15.8 8.2 2.4 27.7 mm2}
  - {from: SUED, to: P2, dx: -8518.6432, dy: 2429.7592, dz: 7674.9717, session: 2, covariance: 30.1 3.2 19.2 10.0 3.0 33.7 mm2}
  - {from: SUED, to: P3, dx: -5426.0917, dy: -2747.0480, dz: 5376.1348, session: 2, covariance: 21.7 2.3 13.9 7.2 2.1 24.3 mm2}
  - {from: P3, to: P1, dx: -592.5450, dy: -5667.8924, dz: 1223.0874, session: 3, covariance: 23.8 2.5 15.2 7.9 2.3 26.8 mm2}
  - {from: P3, to: P2, dx: -3092.5411, dy: 5176.8106, dz: 2298.8340, session: 3, covariance: 34.2 3.6 21.9 11.3 3.4 38.4 mm2}
  - {from: P3, to: NORD, dx: -6035.8606, dy: -3735.7376, dz: 6053.9252, session: 3, covariance: 34.4 3.6 22.0 11.4 3.4 38.6 mm2}
height_differences:
  - {from: P1, to: P3, value: 77.1720, length: 7.2 km}
