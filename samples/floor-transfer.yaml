# After Shekhovtsov 2017, section 2.7.1 and table 27. The error-free angles are built from the table's sides and bearings.
title: Transfer of a ground point to a floor
sigma: {angle: 5"}
points:
  D: {x: 0, y: 0, fixed: true}        # the base on the floor gives the local frame
  E: {x: 0, y: 50.000, fixed: true}
observations:
  # On the floor: three distant targets from both ends of the base.
  - {at: D, from: P1, to: E, angle: 107-00-00.0}
  - {at: E, from: D, to: P1, angle: 60-46-16.6}
  - {at: D, from: P2, to: E, angle: 59-00-00.0}
  - {at: E, from: D, to: P2, angle: 108-48-04.4}
  - {at: D, from: E, to: P3, angle: 84-00-00.0}
  - {at: E, from: P3, to: D, angle: 81-49-04.3}
  # On the ground: the same targets from the point.
  - {at: T, from: P1, to: P2, angle: 53-16-20.1}
  - {at: T, from: P2, to: P3, angle: 165-54-13.6}
