# A 4.8 km tunnel, driven from both portals. It runs due east, and the two faces meet in the middle.
# The client limits the breakthrough error across the axis. Costs are minutes.
#
#   adjust plan networks/breakthrough.yaml --pair FaceW FaceE --direction 0
name: Breakthrough
angle_unit: gon
scaled_by: apriori
setup_errors: shared
setup_cost: 20
sigmas: {directions: 0.5 mgon, distances: 1 mm + 1.5 ppm, centring: 0.3 mm}
points:
  # Pillars at the portals, each with two marks to orient on, from GNSS.
  - {name: W0, east: 1000, north: 5000, sigma: 2 mm}
  - {name: WA, east: 300, north: 5450, sigma: 2 mm}
  - {name: WB, east: 450, north: 4400, sigma: 2 mm}
  - {name: E0, east: 5800, north: 5000, sigma: 2 mm}
  - {name: EA, east: 6500, north: 5450, sigma: 2 mm}
  - {name: EB, east: 6350, north: 4400, sigma: 2 mm}
  # Brackets on alternate walls.
  - [W1, 1300, 4997]
  - [W2, 1600, 5003]
  - [W3, 1900, 4997]
  - [W4, 2200, 5003]
  - [W5, 2500, 4997]
  - [W6, 2800, 5003]
  - [W7, 3100, 4997]
  - [FaceW, 3400, 5000]
  - [E1, 5500, 4997]
  - [E2, 5200, 5003]
  - [E3, 4900, 4997]
  - [E4, 4600, 5003]
  - [E5, 4300, 4997]
  - [E6, 4000, 5003]
  - [E7, 3700, 4997]
  - [FaceE, 3400, 5000]
sights:
  - {from: W0, to: WA, measure: direction distance}
  - {from: W0, to: WB, measure: direction distance}
  - {from: W0, to: W1, measure: direction distance}
  - {from: W0, to: W2, measure: direction distance}
  - {from: W1, to: W0, measure: direction distance}
  - {from: W1, to: W2, measure: direction distance}
  - {from: W1, to: W3, measure: direction distance}
  - {from: W2, to: W0, measure: direction distance}
  - {from: W2, to: W1, measure: direction distance}
  - {from: W2, to: W3, measure: direction distance}
  - {from: W2, to: W4, measure: direction distance}
  - {from: W3, to: W1, measure: direction distance}
  - {from: W3, to: W2, measure: direction distance}
  - {from: W3, to: W4, measure: direction distance}
  - {from: W3, to: W5, measure: direction distance}
  - {from: W4, to: W2, measure: direction distance}
  - {from: W4, to: W3, measure: direction distance}
  - {from: W4, to: W5, measure: direction distance}
  - {from: W4, to: W6, measure: direction distance}
  - {from: W5, to: W3, measure: direction distance}
  - {from: W5, to: W4, measure: direction distance}
  - {from: W5, to: W6, measure: direction distance}
  - {from: W5, to: W7, measure: direction distance}
  - {from: W6, to: W4, measure: direction distance}
  - {from: W6, to: W5, measure: direction distance}
  - {from: W6, to: W7, measure: direction distance}
  - {from: W6, to: FaceW, measure: direction distance}
  - {from: W7, to: W5, measure: direction distance}
  - {from: W7, to: W6, measure: direction distance}
  - {from: W7, to: FaceW, measure: direction distance}
  - {from: E0, to: EA, measure: direction distance}
  - {from: E0, to: EB, measure: direction distance}
  - {from: E0, to: E1, measure: direction distance}
  - {from: E0, to: E2, measure: direction distance}
  - {from: E1, to: E0, measure: direction distance}
  - {from: E1, to: E2, measure: direction distance}
  - {from: E1, to: E3, measure: direction distance}
  - {from: E2, to: E0, measure: direction distance}
  - {from: E2, to: E1, measure: direction distance}
  - {from: E2, to: E3, measure: direction distance}
  - {from: E2, to: E4, measure: direction distance}
  - {from: E3, to: E1, measure: direction distance}
  - {from: E3, to: E2, measure: direction distance}
  - {from: E3, to: E4, measure: direction distance}
  - {from: E3, to: E5, measure: direction distance}
  - {from: E4, to: E2, measure: direction distance}
  - {from: E4, to: E3, measure: direction distance}
  - {from: E4, to: E5, measure: direction distance}
  - {from: E4, to: E6, measure: direction distance}
  - {from: E5, to: E3, measure: direction distance}
  - {from: E5, to: E4, measure: direction distance}
  - {from: E5, to: E6, measure: direction distance}
  - {from: E5, to: E7, measure: direction distance}
  - {from: E6, to: E4, measure: direction distance}
  - {from: E6, to: E5, measure: direction distance}
  - {from: E6, to: E7, measure: direction distance}
  - {from: E6, to: FaceE, measure: direction distance}
  - {from: E7, to: E5, measure: direction distance}
  - {from: E7, to: E6, measure: direction distance}
  - {from: E7, to: FaceE, measure: direction distance}
