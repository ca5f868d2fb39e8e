# Shekhovtsov 2017, table 31, as polar shots. The heights and the tolerance are made up.
title: A chimney from one station
sigma: {azimuth: 5", distance: 3mm}
points:
  S: {x: 100, y: 100, fixed: true}
observations:
  - {from: S, to: W1, azimuth: 355-51-29.0, distance: 27.5379}
  - {from: S, to: W2, azimuth: 358-13-48.7, distance: 25.9034}
  - {from: S, to: W3, azimuth: 0-00-00.0, distance: 25.7160}
  - {from: S, to: W4, azimuth: 2-28-34.6, distance: 26.0844}
  - {from: S, to: W5, azimuth: 4-08-47.5, distance: 27.4799}
  - {from: S, to: W6, azimuth: 357-22-33.0, distance: 27.5639}
  - {from: S, to: W7, azimuth: 0-37-39.4, distance: 26.4756}
  - {from: S, to: W8, azimuth: 2-43-19.8, distance: 27.5621}
tower:
  roughness: 5mm
  tolerance: 60mm
  sections:
    - {height: 0, circle: [W1, W2, W3, W4, W5]}
    - {height: 30, circle: [W6, W7, W8]}
