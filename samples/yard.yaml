# Simulated: two free stations in a Leica GSI file, on control from a spreadsheet.
title: Storage yard
units: {angle: gon}
sigma: {direction: 3", zenith: 5", distance: 2mm}
points: {file: yard-control.csv, fixed: true}
observations:
  - file: yard.gsi
