# A simulated levelling network between two benchmarks. Each line's sigma follows from its length.
name: Valley levelling
sigmas:
  height_differences: 0.7 mm/sqrt(km)
tolerances:
  point_error: 2 mm
points:
  - {name: BM1, height: 412.318, fixed: true}
  - {name: BM2, height: 447.902, fixed: true}
height_differences:
  - {from: BM1, to: Mill, value: -7.1090, length: 1.2 km}
  - {from: BM1, to: Church, value: 9.3592, length: 0.9 km}
  - {from: Mill, to: Bridge, value: 4.6234, length: 1.5 km}
  - {from: Church, to: Bridge, value: -11.8418, length: 1.1 km}
  - {from: Church, to: School, value: 6.7684, length: 0.7 km}
  - {from: Bridge, to: Station, value: 7.2164, length: 0.8 km}
  - {from: School, to: Station, value: -11.3928, length: 1.3 km}
  - {from: School, to: Reservoir, value: 34.6772, length: 1.8 km}
  - {from: Station, to: BM2, value: 30.8500, length: 2.1 km}
  - {from: Reservoir, to: BM2, value: -15.2212, length: 1.0 km}
  - {from: Reservoir, to: Quarry, value: -10.3568, length: 1.4 km}
  - {from: Quarry, to: BM2, value: -4.8662, length: 0.6 km}
  - {from: BM1, to: School, value: 16.1268, length: 1.6 km}
