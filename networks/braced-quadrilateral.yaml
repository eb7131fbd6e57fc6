# Eight angles on a fixed base: three angle closures and one side condition. Simulated.
name: Braced quadrilateral
angle_unit: dms
method: conditions
sigmas: {angles: 1.5 arcsec}
points:
  - {name: A, east: 2000.000, north: 1000.000, fixed: true}
  - {name: B, east: 3420.518, north: 1185.204, fixed: true}
angles:
  - [A, D, C, 48-10-02.9]
  - [A, C, B, 42-21-35.2]
  - [B, A, D, 40-21-49.2]
  - [B, D, C, 50-04-07.4]
  - [C, B, A, 47-12-28.2]
  - [C, A, D, 38-53-35.7]
  - [D, C, B, 43-49-50.4]
  - [D, B, A, 49-06-28.0]
