# A central system of measured sides, which Ansermet's closure (1913) adjusts with one condition.
# Distances alone cannot tell a figure from its mirror image, so the points have rough coordinates.
name: Ansermet's central system
angle_unit: dms
method: conditions
sigmas: {distances: 10 mm}
points:
  - [C, 5000, 5000]
  - [R1, 5000, 6200]
  - [R2, 6359, 5634]
  - [R3, 5550, 4047]
  - [R4, 4025, 3607]
  - [R5, 3778, 5445]
distances:
  - [C, R1, 1200.012]
  - [C, R2, 1499.992]
  - [C, R3, 1100.015]
  - [C, R4, 1699.989]
  - [C, R5, 1300.006]
  - [R1, R2, 1472.628]
  - [R2, R3, 1781.115]
  - [R3, R4, 1587.277]
  - [R4, R5, 1853.659]
  - [R5, R1, 1436.272]
