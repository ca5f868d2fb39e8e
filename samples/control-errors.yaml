# Shekhovtsov 2017, tables 21-24. The coordinates and the error-free angles are built from the tables' sides and bearings.
title: Forward intersection from control points with known errors
units: {angle: deg}
scale: apriori
sigma: {angle: 2"}
points:
  P1: {x: 2338.268590, y: 1350.000000, fixed: true, ellipse: {a: 60mm, b: 40mm, phi: 103}}
  P2: {x: 2351.141009, y: -3236.067977, fixed: true, ellipse: {a: 60mm, b: 40mm, phi: 162}}
  P3: {x: -1465.056695, y: -4254.833590, fixed: true, ellipse: {a: 60mm, b: 40mm, phi: 87}}
observations:
  - {at: P1, from: T, to: P2, angle: 60.16082041}
  - {at: P2, from: P1, to: T, angle: 35.83917959}
  - {at: P2, from: T, to: P3, angle: 68.94701553}
  - {at: P3, from: P2, to: T, angle: 56.05298447}
