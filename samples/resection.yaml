# Shekhovtsov 2017, tables 13 and 14.
title: Three-point resection
sigma: {angle: 10"}
points:
  P1: {x: 4136.24, y: 3549.89, fixed: true}
  P2: {x: 4667.88, y: 2550.42, fixed: true}
  P3: {x: 5427.69, y: 3626.80, fixed: true}
observations:
  - {at: T, from: P1, to: P2, angle: 88-47-20}
  - {at: T, from: P2, to: P3, angle: 143-11-47}
