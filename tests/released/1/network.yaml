format: geoadj/1
title: A network with most keys of the format
units: {angle: gon, length: ft}
confidence: 99%
sigma: {direction: 2", angle: 3, distance: 2mm + 2ppm, zenith: 4cc, dh: 1mm/km, centring: 0.5mm, vector: 5}
points:
  A: {x: 0, y: 0, z: 1, fixed: true, covariance: [[4, 1], [1, 4]]}
  B: {x: 0, y: 500, sigma: [3, 4]}
  C: {x: 400, y: 0, z: 5, fixed: xy, ellipse: {a: 6, b: 4, phi: 10}, sigma: 3}
observations:
  - {from: A, to: T, azimuth: 50, fixed: true}
  - {from: A, to: C, dh: 4, length: 0.8km, group: level, used: true}
  - {from: A, to: T, vector: [300, 300, 2], sigma: [5, 5, 10]}
  - {from: B, to: T, distance: planned, cost: 2}
  - {point: T, z: 3, sigma: 9}
  - station: A
    hi: 1.5
    shots: [{to: B, direction: 0}, {to: T, direction: 350.0004, slope: 424.27, zenith: 99.7, ht: 1.5}]
    covariance: [[4, 1, 0, 0], [4, 0, 0], [9, 0], [16]]
