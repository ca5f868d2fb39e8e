# Simulated: four separate new points, each of another kind.
title: Four intersections
sigma: {angle: 4", direction: 3", distance: 3mm + 2ppm}
points:
  A: {x: 5000.000, y: 2000.000, fixed: true}
  B: {x: 5180.420, y: 2410.770, fixed: true}
  C: {x: 4760.150, y: 2555.300, fixed: true}
  D: {x: 4655.900, y: 2120.640, fixed: true}
observations:
  - {at: A, from: B, to: N1, angle: 348-54-45}
  - {from: A, to: N1, distance: 107.411}
  - {at: A, from: D, to: N2, angle: 76-58-15}
  - {at: D, from: N2, to: A, angle: 27-54-40}
  - station: N3
    shots:
      - {to: A, direction: 0-00-00}
      - {to: B, direction: 99-51-41}
      - {to: C, direction: 196-17-16}
      - {to: D, direction: 287-28-37}
  - {from: A, to: N4, distance: 440.732}
  - {from: B, to: N4, distance: 172.125}
  - {from: C, to: N4, distance: 275.736}
