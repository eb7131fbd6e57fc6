# Hellebrand's example (1926): seven equilateral triangles of side 2 km, hung between P and Q.
# Nothing is measured yet. Four repeats of each angle are his uniform plan of 84 measurements.
#
#   adjust plan networks/hellebrand-chain.yaml --budget 84 --target D
name: Hellebrand's chain
angle_unit: dms
sigmas:
  angles: 10 arcsec
points:
  - {name: P, east: 0, north: 0, fixed: true}
  - {name: A, east: 1000, north: 1732.050808}
  - {name: B, east: 2000, north: 0}
  - {name: C, east: 3000, north: 1732.050808}
  - {name: D, east: 4000, north: 0}
  - {name: E, east: 5000, north: 1732.050808}
  - {name: F, east: 6000, north: 0}
  - {name: G, east: 7000, north: 1732.050808}
  # A point error of 14 cm.
  - {name: Q, east: 8000, north: 0, fixed: true, sigma: 98.995 mm}
angles:
  - {at: P, from: A, to: B, repeats: 4}
  - {at: A, from: B, to: P, repeats: 4}
  - {at: B, from: P, to: A, repeats: 4}
  - {at: A, from: C, to: B, repeats: 4}
  - {at: C, from: B, to: A, repeats: 4}
  - {at: B, from: A, to: C, repeats: 4}
  - {at: B, from: C, to: D, repeats: 4}
  - {at: C, from: D, to: B, repeats: 4}
  - {at: D, from: B, to: C, repeats: 4}
  - {at: C, from: E, to: D, repeats: 4}
  - {at: E, from: D, to: C, repeats: 4}
  - {at: D, from: C, to: E, repeats: 4}
  - {at: D, from: E, to: F, repeats: 4}
  - {at: E, from: F, to: D, repeats: 4}
  - {at: F, from: D, to: E, repeats: 4}
  - {at: E, from: G, to: F, repeats: 4}
  - {at: G, from: F, to: E, repeats: 4}
  - {at: F, from: E, to: G, repeats: 4}
  - {at: F, from: G, to: Q, repeats: 4}
  - {at: G, from: Q, to: F, repeats: 4}
  - {at: Q, from: F, to: G, repeats: 4}
