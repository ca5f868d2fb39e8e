# Simulated: a free 3D network from two free stations, with its shots in a table.
title: Assembly hall
units: {angle: gon}
sigma: {direction: 5cc, zenith: 5cc, slope: 1mm}
points:
  M1: {x: 100.000, y: 100.000, z: 12.100, datum: true}
  M2: {x: 101.200, y: 148.700, z: 12.300, datum: true}
  M3: {x: 131.800, y: 150.100, z: 14.600, datum: true}
  M4: {x: 130.400, y: 98.900, z: 11.800, datum: true}
observations:
  - file: hall-shots.csv
