# Simulated: three loops between two benchmarks.
title: Levelling network
sigma: {dh: 1.5mm/km}
points:
  Rp101: {z: 152.318, fixed: true}
  Rp102: {z: 148.905, fixed: true}
observations:
  - {from: Rp101, to: 1, dh: -1.5439, length: 0.8km}
  - {from: 1, to: 2, dh: 2.4844, length: 1.1km}
  - {from: 2, to: Rp101, dh: -0.9412, length: 0.9km}
  - {from: 1, to: 3, dh: -1.2629, length: 0.6km}
  - {from: 3, to: 2, dh: 3.7513, length: 1.4km}
  - {from: 3, to: 4, dh: -1.6316, length: 0.7km}
  - {from: 4, to: Rp102, dh: 1.0247, length: 0.5km}
  - {from: Rp102, to: 3, dh: 0.6070, length: 1.2km}
