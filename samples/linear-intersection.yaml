# Shekhovtsov 2017, table 43. The distances are the table's; the control points are set back along its bearings.
title: Linear intersection from four control points
sigma: {distance: 45mm}
points:
  P1: {x: 6955.123430, y: 8320.861705, fixed: true}
  P2: {x: 7040.615043, y: 8327.196704, fixed: true}
  P3: {x: 7066.094041, y: 8333.484536, fixed: true}
  P4: {x: 7020.383627, y: 8457.030725, fixed: true}
observations:
  - {from: P1, to: T, distance: 82.84}
  - {from: P2, to: T, distance: 97.63}
  - {from: P3, to: T, distance: 112.10}
  - {from: P4, to: T, distance: 71.17}
