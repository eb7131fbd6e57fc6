# A traverse with a backsight at each end: one azimuth and two position conditions. Simulated.
name: Road traverse
angle_unit: gon
method: conditions
sigmas:
  angles: 0.7 mgon
  distances: 2 mm + 2 ppm
  centring: 1 mm
points:
  - {name: Church, east: 310.420, north: 2890.150, fixed: true}
  - {name: K1, east: 1000.000, north: 2000.000, fixed: true}
  - {name: K2, east: 2014.655, north: 2152.310, fixed: true}
  - {name: Mast, east: 2875.200, north: 2960.840, fixed: true}
angles:
  - [K1, Church, T1, 122.1805]
  - [T1, K1, T2, 245.0343]
  - [T2, T1, T3, 158.2927]
  - [T3, T2, T4, 175.2995]
  - [T4, T3, K2, 249.4775]
  - [K2, T4, Mast, 143.6608]
distances:
  - [K1, T1, 223.397]
  - [T1, T2, 201.111]
  - [T2, T3, 221.043]
  - [T3, T4, 223.618]
  - [T4, K2, 226.184]
