# Control for a tunnel through a ridge, before any fieldwork. The portals W and E cannot see each
# other. Coordinates are read from a map, and a cost is the minutes that one measurement takes.
#
#   adjust plan networks/tunnel-plan.yaml --tolerance 4mm --target W --target E
name: Tunnel portals
angle_unit: gon
sigmas:
  directions: 0.5 mgon
  distances: 2 mm + 2 ppm
  centring: 0.5 mm
points:
  - {name: Church, east: 3150, north: 6480, fixed: true}
  - {name: Tower, east: 4420, north: 3890, fixed: true}
  - {name: W, east: 2480, north: 5060}
  - {name: E, east: 5130, north: 5240}
  - {name: Ridge, east: 3820, north: 5310}
  - {name: Farm, east: 2760, north: 4120}
  - {name: Quarry, east: 4870, north: 6230}
directions:
  - {from: W, to: Church, cost: 2}
  - {from: W, to: Ridge, cost: 2}
  - {from: W, to: Farm, cost: 2}
  - {from: E, to: Tower, cost: 2}
  - {from: E, to: Ridge, cost: 2}
  - {from: E, to: Quarry, cost: 2}
  - {from: Farm, to: W, cost: 2}
  - {from: Farm, to: Ridge, cost: 2}
  - {from: Farm, to: Tower, cost: 2}
  - {from: Quarry, to: E, cost: 2}
  - {from: Quarry, to: Ridge, cost: 2}
  - {from: Quarry, to: Church, cost: 2}
  # Wind on the ridge makes for slow pointing.
  - {from: Ridge, to: Church, cost: 3}
  - {from: Ridge, to: Quarry, cost: 3}
  - {from: Ridge, to: E, cost: 3}
  - {from: Ridge, to: Tower, cost: 3}
  - {from: Ridge, to: Farm, cost: 3}
  - {from: Ridge, to: W, cost: 3}
distances:
  - {from: W, to: Church, cost: 3}
  - {from: W, to: Ridge, cost: 3}
  - {from: W, to: Farm, cost: 3}
  - {from: E, to: Tower, cost: 3}
  - {from: E, to: Ridge, cost: 3}
  - {from: E, to: Quarry, cost: 3}
  - {from: Farm, to: Tower, cost: 3}
  - {from: Quarry, to: Church, cost: 3}
  - {from: Ridge, to: Church, cost: 4}
  - {from: Ridge, to: Tower, cost: 4}
