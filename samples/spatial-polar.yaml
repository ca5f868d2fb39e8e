# Shekhovtsov 2017, table 3.
title: A polar point in space
sigma: {azimuth: 3", elevation: 3", slope: 20mm}
points:
  O: {x: 0, y: 0, z: 0, fixed: true}
observations:
  - {from: O, to: T, azimuth: 135-00-00, elevation: 50-00-00, slope: 1000.000}
