# A simulated network of six points. The distance from E to D is 25 mm too long, for the tests
# and --snoop to find. The new points need no coordinates.
name: Bridge site
angle_unit: gon
sigmas:
  directions: 0.5 mgon
  distances: 2 mm + 2 ppm
points:
  - {name: A, east: 1000.0000, north: 2000.0000, fixed: true}
  - {name: B, east: 1850.0000, north: 2100.0000, fixed: true}
directions:
  - [A, C, 0.08536]
  - [A, E, 43.47334]
  - [A, F, 103.27275]
  - [B, F, 0.05859]
  - [B, E, 66.70581]
  - [B, D, 124.46864]
  - [C, D, 0.07985]
  - [C, E, 61.20472]
  - [C, A, 132.25522]
  - [D, B, 0.04469]
  - [D, E, 60.44895]
  - [D, C, 107.01752]
  - [E, A, 0.08807]
  - [E, C, 85.65046]
  - [E, D, 177.95862]
  - [E, B, 259.79102]
  - [E, F, 329.23346]
  - [F, A, 0.06320]
  - [F, E, 69.41037]
  - [F, B, 133.31873]
distances:
  - [A, C, 551.1377]
  - [A, E, 508.1337]
  - [A, F, 514.2824]
  - [B, D, 532.2806]
  - [B, E, 450.8455]
  - [B, F, 474.0565]
  - [C, D, 529.5597]
  - [E, C, 356.3294]
  - [E, D, 437.0707]
  - [E, F, 462.7706]
