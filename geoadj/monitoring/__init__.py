"""The tilt of towers, and the comparison of epochs."""
