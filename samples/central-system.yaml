# The figure of Monin (1982), "On forming condition equations in geodetic networks", on a base of 1000 m.
# The errors of the angles are made up.
title: Central system of six angles
sigma: {angle: 3"}
points:
  1: {x: 0, y: 0, fixed: true}
  2: {x: 0, y: 1000, fixed: true}
  3: {x: 866.025403784439, y: 500}
  4: {x: 288.675134594813, y: 500}
observations:
  - {at: 1, from: 3, to: 4, angle: 30-00-02}
  - {at: 1, from: 4, to: 2, angle: 29-59-59}
  - {at: 2, from: 1, to: 4, angle: 30-00-03}
  - {at: 2, from: 4, to: 3, angle: 30-00-01}
  - {at: 3, from: 2, to: 4, angle: 29-59-58}
  - {at: 3, from: 4, to: 1, angle: 30-00-06}
