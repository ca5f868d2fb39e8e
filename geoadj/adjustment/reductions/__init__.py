"""From the curved earth to the frame of the coordinates: curvature, refraction, height, scale and map grids."""
