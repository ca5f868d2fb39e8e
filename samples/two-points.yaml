# Shekhovtsov 2017, table 1. The coordinates and the error-free angles are built from the table's sides and bearings.
title: Two new points by nine angles
units: {angle: deg}
scale: apriori
sigma: {angle: 3"}
points:
  P1: {x: 1201.900141, y: 1382.627951, fixed: true}
  P2: {x: -620.680117, y: 1394.070368, fixed: true}
  P3: {x: -2153.586623, y: 2873.128726, fixed: true}
observations:
  - {at: T1, from: P1, to: P2, angle: 65.00000000}
  - {at: T1, from: P2, to: T2, angle: 70.00000000}
  - {at: T2, from: T1, to: P2, angle: 55.05365691}
  - {at: T2, from: P2, to: P3, angle: 42.94634308}
  - {at: P3, from: T2, to: P2, angle: 34.02422941}
  - {at: P1, from: P2, to: T1, angle: 49.35970630}
  - {at: P2, from: T1, to: P1, angle: 65.64029371}
  - {at: P2, from: T2, to: T1, angle: 54.94634308}
  - {at: P2, from: P3, to: T2, angle: 103.02942751}
